import os
from pathlib import Path

import pytest


def unavailable(reason):
    """Skip a test whose data or tool is missing, unless the run must be complete."""
    if os.environ.get("HRT_REQUIRE_ALL_TESTS"):
        pytest.fail(reason)
    pytest.skip(reason)


def data_folder(files, remedy):
    """Return HRT_DATA_DIR, which must hold these files."""
    named = os.environ.get("HRT_DATA_DIR")
    if not named:
        unavailable(f"HRT_DATA_DIR is not set: {remedy}")
    folder = Path(named).resolve()
    folder = folder.parent if folder.name == "physionet" else folder
    if absent := sorted(name for name in files if not (folder / name).is_file()):
        unavailable(f"HRT_DATA_DIR ({named}) lacks {absent[0]}: {remedy}")
    return folder
