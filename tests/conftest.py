import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.needs import unavailable

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    """The folder that holds physionet/, expected/ and formats/."""
    named = os.environ.get("HRT_DATA_DIR")
    if not named:
        unavailable("set HRT_DATA_DIR to run the tests on real recordings")
    folder = Path(named).resolve()
    folder = folder.parent if folder.name == "physionet" else folder
    if not (folder / "physionet").is_dir():
        unavailable(f"HRT_DATA_DIR ({named}) has no physionet folder")
    return folder
