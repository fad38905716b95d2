import time


def eventually(condition, patience_s=30):
    """Wait until `condition()` holds, and fail if it never does."""
    deadline = time.monotonic() + patience_s
    while not condition():
        assert time.monotonic() < deadline, "it did not come about in time"
        time.sleep(0.02)
