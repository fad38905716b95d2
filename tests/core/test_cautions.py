"""What limits a result is told, and the headline knows it."""

from dataclasses import replace

import numpy as np
import pytest

import hrt_dashboard as hrt
from tests.servers import ROOT

FAILING = ROOT / "tests/failing-files"


@pytest.mark.parametrize(("longest_ms", "is_hole"), [(60_000, False), (60_001, True)])
def test_over_a_minute_without_a_beat_is_a_hole(longest_ms, is_hole):
    result = hrt.analyze(hrt.Recording([700, longest_ms, 900], "NNN"))
    assert result.recording.n_intervals == 3
    assert result.recording.mean_rr_ms == pytest.approx(800 if is_hole else 61_600 / 3)
    assert any("1 hole of over a minute" in text for text in result.warnings) == is_hole


def test_a_gap_that_the_clock_shows_to_be_long_is_a_hole_too():
    recording = hrt.Recording([700, np.nan, 900], "NNN")
    recording = replace(recording, beat_time_s=[0, 0.7, 7200.7, 7201.6])
    assert "2 h 0 min in all" in hrt.analyze(recording).warnings[0]


def test_a_hole_does_not_make_a_recording_long():
    result = hrt.analyze(hrt.read(FAILING / "hole-as-interval.atr"))
    assert result.recording.mean_rr_ms == pytest.approx(841.81, abs=0.005)
    assert "shorter than 12 hours" in " ".join(result.warnings)
