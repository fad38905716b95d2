import os

import pytest


def unavailable(reason):
    """Skip a test whose data or tool is missing, unless the run must be complete."""
    if os.environ.get("HRT_REQUIRE_ALL_TESTS"):
        pytest.fail(reason)
    pytest.skip(reason)
