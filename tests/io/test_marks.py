"""Columns and events that mark fibrillation or bad rows are used, or named in a warning."""

import numpy as np
import pandas as pd
import pytest

from hrt_dashboard.core.recording import Doubt
from tests import ecg_files as ecg
from tests.samples import heartbeats, read_bytes

RR, LABELS = heartbeats(1, mean_ms=850)
LATE = np.arange(len(RR)) >= len(RR) // 2
IS_VPB = np.array(LABELS) == "V"
LAYOUTS = [("time", "rr", "label"), ("rr", "label"), ("time", "label"), ("rr",)]


def read_with(heading, values, layout=LAYOUTS[0]):
    beats = pd.DataFrame({"time": np.cumsum(RR) / 1000, "rr": RR, "label": LABELS})
    return read_bytes(beats[list(layout)].assign(**{heading: values}).to_csv(index=False))


@pytest.mark.parametrize(
    "heading, early, late",
    [
        ("rhythm", "Sinus rhythm", "Atrial fibrillation"),
        ("Rhythm", "N", "A-fib"),
        ("rhythm", "", "atrial_flutter"),
        ("rhythm", "SR", "Paced"),
        ("state", "Sinus Rhythm", "Atrial Fibrillation"),
        ("comment", "", "AF"),
        ("af", 0, 1),
        ("AF_flag", "no", "yes"),
        ("valid", 1, 0),
        ("quality", "good", "bad"),
        ("Signal quality", "normal", "noise"),
        ("artifact", "", 1),
        ("noise", False, True),
    ],
)
def test_marked_rows_are_barred(heading, early, late):
    for layout in LAYOUTS:
        recording = read_with(heading, [late if is_late else early for is_late in LATE], layout)
        assert recording.non_sinus_rhythm[-len(RR) :].tolist() == LATE.tolist()
        assert not recording.doubts


@pytest.mark.parametrize(
    "heading, values",
    [
        ("rhythm", np.where(LATE, "Other", "Sinus")),
        ("rhythm", LATE + 1),
        ("quality", LATE * 1),
        ("quality", np.where(LATE, "low", "high")),
        ("artifact_free", LATE),
        ("gestoert", LATE * 1),
        ("diagnosis", "AF"),
        ("comment", np.where(np.arange(len(RR)) == 50, "AF begins", "")),
    ],
)
def test_what_may_be_a_mark_is_a_doubt(heading, values):
    recording = read_with(heading, values)
    assert Doubt.READING in recording.doubts
    assert any(heading in warning for warning in recording.warnings)


@pytest.mark.parametrize(
    "heading, values",
    [
        ("rhythm", np.where(LATE, "Sinus bradycardia", "NSR")),
        ("af", 0),
        ("quality", 3),
        ("valid", ~IS_VPB),
        ("artifact", IS_VPB | np.roll(IS_VPB, 1)),
        ("wide", IS_VPB * 1),
        ("condition", np.where(LATE, "paced breathing", "rest")),
        ("stage", LATE * 1),
    ],
)
def test_an_ordinary_column_changes_nothing(heading, values):
    recording = read_with(heading, values)
    assert not (recording.warnings or recording.doubts or recording.non_sinus_rhythm.any())


@pytest.mark.parametrize(
    "events, stop_s",
    [
        ([(20, "AFIB", 15)], 35),
        ([(20, "Noise", 15)], 35),
        ([(20, "Atrial fibrillation"), (35, "Sinus rhythm")], 35),
        ([(20, "AF start"), (35, "AF end")], 35),
        ([(20, "(AFL")], np.inf),
        ([(20, "Lights off", 15)], 20),
    ],
)
@pytest.mark.parametrize("is_labelled", [True, False])
def test_edf_events_bar_their_beats(events, stop_s, is_labelled):
    beats = list(zip(ecg.TIME_S.round(4).tolist(), ecg.LABELS, strict=True)) if is_labelled else []
    recording = ecg.reading(ecg.edf(annotations=[*beats, *events])).recording
    time_s = recording.beat_time_s
    assert (len(time_s), recording.labels_from_ecg) == (len(ecg.LABELS), not is_labelled)
    assert recording.non_sinus_rhythm.tolist() == ((time_s >= 20) & (time_s < stop_s)).tolist()
