import time


def eventually(condition, patience_s=30):
    """Return the first value of `condition()` that is true."""
    deadline = time.monotonic() + patience_s
    while not (found := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)
    return found
