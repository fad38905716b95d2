import socket

import pytest

from hrt_dashboard.cli import main
from hrt_dashboard.io.public_data import REFERENCE_FILES, TRAINING_FILES
from tests.expected.tables import expected_rows
from tests.mirror import running_mirror
from tests.needs import data_folder


@pytest.fixture
def download(tmp_path, monkeypatch, capsys):
    def command(url, *flags):
        monkeypatch.setenv("HRT_PHYSIONET_URL", url)
        return main(["download", str(tmp_path / "data"), *flags]), *capsys.readouterr()

    return command


def held(tmp_path):
    root = tmp_path / "data/physionet"
    return {path.relative_to(root).as_posix(): path.read_text() for path in root.glob("*/*")}


def at_physionet(name):
    return "/{}/1.0.0/{}".format(*name.split("/"))


def test_the_default_files_are_those_of_the_expected_tables_and_their_headers():
    tables = map(expected_rows, ("consensus", "rhrt", "autonomic"))
    named = {row["file"] for rows in tables for row in rows}
    assert named | {f"{name.partition('.')[0]}.hea" for name in named} == REFERENCE_FILES


def test_a_second_run_fetches_only_what_the_first_did_not_get_whole(download, tmp_path):
    failing = {"edb/e0104.atr": 404, "mitdb/100.hea": "cut", "nsr2db/nsr002.ecg": "empty"}
    faults = {at_physionet(name): fault for name, fault in failing.items()}
    with running_mirror(faults=faults) as (url, asked):
        status, _, errors = download(url)
        assert status == 2
        assert [line.removeprefix("hrt-dashboard: ") for line in errors.splitlines()] == [
            "edb/e0104.atr: PhysioNet has no file e0104.atr (HTTP 404).",
            "mitdb/100.hea: The download from PhysioNet broke off.",
            "nsr2db/nsr002.ecg: PhysioNet sent nothing for nsr002.ecg.",
            "3 of 484 files are missing. Run this again to go on.",
        ]
        assert held(tmp_path).keys() == REFERENCE_FILES - failing.keys()

        faults.clear()
        asked.clear()
        status, said, errors = download(url)
    assert (status, errors, asked) == (0, "", [*map(at_physionet, failing)])
    assert held(tmp_path) == {name: at_physionet(name) for name in REFERENCE_FILES}
    assert "All 484 files" in said
    assert "Jager et al." in said


def test_training_adds_waveforms(download, tmp_path):
    for name in TRAINING_FILES - {"nstdb/em.dat"}:
        (tmp_path / "data/physionet" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "data/physionet" / name).write_text("" if name == "svdb/800.dat" else "kept")
    with running_mirror(faults={}) as (url, asked):
        assert (download(url)[0], asked) == (0, [])
        assert download(url, "--training")[0] == 0
    assert asked == ["/nstdb/1.0.0/em.dat", "/svdb/1.0.0/800.dat"]


def test_it_gives_up_soon_when_nothing_comes(download):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        status, _, errors = download(f"http://127.0.0.1:{closed.getsockname()[1]}")
    assert (status, errors.count("was refused")) == (2, 5)
    assert "484 of 484 files are missing" in errors
    assert "drop them here" not in errors


def test_a_folder_that_cannot_be_made_is_named_before_anything_is_fetched(download, tmp_path):
    (tmp_path / "data").touch()
    with running_mirror(faults={}) as (url, asked):
        status, _, errors = download(url)
    assert (status, asked) == (2, [])
    assert "physionet cannot be written to" in errors


def test_fetching_can_be_switched_off(download):
    assert download("off")[::2] == (
        2,
        "hrt-dashboard: HRT_PHYSIONET_URL is off, so nothing is fetched.\n",
    )


@pytest.mark.parametrize(("complete", "outcome"), [("", pytest.skip), ("1", pytest.fail)])
def test_missing_data_skips_a_test_unless_the_run_must_be_complete(
    tmp_path, monkeypatch, complete, outcome
):
    monkeypatch.setenv("HRT_DATA_DIR", str(tmp_path))
    monkeypatch.setenv("HRT_REQUIRE_ALL_TESTS", complete)
    (tmp_path / "there").touch()
    assert data_folder(["there"], "") == tmp_path.resolve()
    with pytest.raises(outcome.Exception, match="lacks absent: fetch it"):
        data_folder(["there", "absent"], "fetch it")
