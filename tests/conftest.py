import signal

import pytest
from hypothesis import HealthCheck, settings

from hrt_dashboard.io.public_data import REFERENCE_FILES, TRAINING_FILES
from tests.needs import data_folder

# No test may fail because the machine is slow.
_UNTIMED = {"deadline": None, "suppress_health_check": [HealthCheck.too_slow]}
settings.register_profile("seeded", derandomize=True, database=None, **_UNTIMED)
settings.load_profile("seeded")

# Under nohup, or in the background, the servers that the tests start would ignore these too.
for number in (signal.SIGINT, getattr(signal, "SIGHUP", signal.SIGINT)):
    if signal.getsignal(number) is signal.SIG_IGN:
        signal.signal(number, lambda *_: None)


@pytest.fixture(scope="session")
def reference_dir():
    """HRT_DATA_DIR, for tests that need only the beats of the records in tests/expected."""
    files = [f"physionet/{name}" for name in REFERENCE_FILES]
    return data_folder(files, "`hrt-dashboard download DIR` fetches the recordings")


@pytest.fixture(scope="session")
def training_dir():
    """HRT_DATA_DIR, for tests that need waveforms or the other training records too."""
    files = [f"physionet/{name}" for name in TRAINING_FILES]
    return data_folder(files, "`hrt-dashboard download DIR --training` fetches the waveforms")


@pytest.fixture(scope="session")
def data_dir():
    """HRT_DATA_DIR, for tests that need what no command fetches."""
    files = ["formats/INDEX.csv", "physionet/music/subject-info.csv"]
    return data_folder(files, "no command fetches the format samples or the MUSIC outcomes")
