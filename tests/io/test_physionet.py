import pytest

from hrt_dashboard import InputError
from hrt_dashboard.io.physionet import DATABASES, fetch
from hrt_dashboard.io.reading import parse, recording_of
from hrt_dashboard.io.tabular.table import ReadOptions
from tests.mirror import running_mirror
from tests.samples import RR


def test_a_record_is_fetched_with_its_header_even_if_its_waveform_is_missing():
    with running_mirror() as (url, asked):
        recording = recording_of(parse(fetch(url, "mitdb", "105")), ReadOptions())
    assert recording.rr_ms.tolist() == RR
    assert asked == [f"/mitdb/1.0.0/105.{suffix}" for suffix in ("atr", "hea", "dat")]


@pytest.mark.parametrize(
    ("record", "cause", "requests"),
    [
        ("nsr003", "404", 1),
        ("nsr004", "in time", 1),
        ("nsr005", "limit", 1),
        ("nsr006", "302", 1),
        ("nsr007", "broke off", 1),
        ("../x", "from the lists", 0),
    ],
)
def test_failures_are_named(record, cause, requests):
    with running_mirror() as (url, asked), pytest.raises(InputError, match=cause):
        fetch(url, "nsr2db", record, time_limit_s=0.3 if record == "nsr004" else 20)
    assert len(asked) == requests


def test_offline():
    with running_mirror() as (url, _):
        pass
    with pytest.raises(InputError, match="offline"):
        fetch(url, "nsr2db", "nsr001")


def test_the_lists_hold_the_real_records(data_dir):
    for name, database in DATABASES.items():
        assert {path.stem for path in data_dir.glob(f"physionet/{name}/*.hea")} <= set(
            database.records
        )
    assert [len(database.records) for database in DATABASES.values()] == [54, 29, 48]
