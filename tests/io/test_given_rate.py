"""A given sampling rate overrules the file, but never calmly."""

import io

import numpy as np
import pytest

import hrt_dashboard as hrt
from hrt_dashboard.core.recording import Doubt
from tests import ecg_files as ecg
from tests.samples import RR, heartbeats, lines, read_bytes, wfdb_bytes

MS, LABELS = heartbeats(1, mean_ms=850)
COUNTS = [round(rr / 4) for rr in MS]


def listed(values):
    return lines("rr,label", zip(values, LABELS, strict=True))


def bare_ecg():
    stream = io.BytesIO()
    np.save(stream, ecg.millivolts())
    return stream.getvalue()


@pytest.mark.parametrize("fs_hz, is_doubt", [(1000, False), (800, True), (np.int64(800), True)])
def test_annotations_at_another_rate(fs_hz, is_doubt):
    recording = read_bytes(wfdb_bytes(), fs_hz=fs_hz)
    assert recording.mean_rr_ms == pytest.approx(np.mean(RR) * 1000 / fs_hz)
    assert (Doubt.READING in recording.doubts) == is_doubt


@pytest.mark.parametrize("fs_hz, is_doubt", [(250, False), (200, True)])
def test_an_ecg_at_another_rate(fs_hz, is_doubt):
    recording = ecg.reading(ecg.edf(), fs_hz=fs_hz).recording
    assert (Doubt.READING in recording.doubts) == is_doubt
    assert any("The file says 250 Hz" in text for text in recording.warnings) == is_doubt


@pytest.mark.parametrize("fs_hz, is_doubt", [(250, False), (400, True)])
def test_a_rate_that_makes_the_heart_race(fs_hz, is_doubt):
    recording = ecg.reading(bare_ecg(), fs_hz=fs_hz).recording  # 75 and 120 a minute
    assert (Doubt.READING in recording.doubts) == is_doubt


def test_milliseconds_that_a_rate_turns_into_counts():
    assert Doubt.READING in read_bytes(listed(MS), fs_hz=500).doubts
    assert not read_bytes(listed(MS), fs_hz=500, unit="ticks").doubts
    assert not read_bytes(listed(COUNTS), fs_hz=250).doubts


def test_a_cohort_gives_its_rate_to_the_files_that_need_one(tmp_path):
    (tmp_path / "a.csv").write_text(listed(MS))
    (tmp_path / "b.csv").write_text(listed([round(rr / 2) for rr in MS]))
    (tmp_path / "c.atr").write_bytes(wfdb_bytes())
    table = hrt.analyze_many(tmp_path, fs_hz=500, jobs=1)
    assert list(table.mean_rr_ms) == pytest.approx([np.mean(MS), np.mean(MS), np.mean(RR)], abs=1)
    assert "its own 1000 Hz" in table.warnings[2]
