"""Both sides of every rule, on a rhythm of 800 ms with a VPB at interval 60."""

from dataclasses import replace

import numpy as np
import pytest

from hrt_dashboard import InputError, Recording, Settings, analyze, to_dict
from tests.builders import with_vpbs

FLAT = with_vpbs(response=[800] * 15)
RHRT = Settings.preset("rhrt")


def reasons(rr=(), labels=(), settings=None, **fields):
    rr_ms, symbols = FLAT.rr_ms.copy(), FLAT.labels.copy()
    for array, changes in ((rr_ms, rr), (symbols, labels)):
        for offset, value in dict(changes).items():
            array[60 + offset] = value
    vpbs = to_dict(analyze(Recording(rr_ms, symbols, **fields), settings), vpbs=True)["vpbs"]
    return next(vpb["reasons"] for vpb in vpbs if vpb["index"] == 60)


@pytest.mark.parametrize(
    ("passing", "failing", "reason"),
    [
        ({0: 640}, {0: 640.01}, "coupling"),
        ({1: 960}, {1: 959.99}, "pause"),
        ({16: 960}, {16: 960.01}, "deviation"),
        ({2: 640}, {2: 639.99}, "deviation"),
        ({8: 700, 9: 900}, {8: 700, 9: 900.01}, "step"),
        ({-4: 900, -3: 700}, {-4: 900.01, -3: 700}, "step"),
        ({17: np.nan, -6: np.nan}, {16: np.nan}, "gap"),
        ({-1: 700, 2: 920}, {1: np.nan}, "gap"),
    ],
)
def test_interval_rules(passing, failing, reason):
    assert reasons(passing) == []
    assert reasons(failing) == [reason]


def test_range_limits_pass_by_default_and_fail_in_rhrt():
    assert (
        reasons(settings=Settings(min_rr_ms=800)) == reasons(settings=Settings(max_rr_ms=800)) == []
    )
    assert reasons(settings=Settings(min_rr_ms=800.01)) == ["range"]
    assert reasons(settings=replace(RHRT, max_rr_ms=800)) == ["range"]


@pytest.mark.parametrize(
    ("offset", "found"),
    [(-7, []), (-6, ["non_sinus"]), (1, ["non_sinus"]), (16, ["non_sinus"]), (17, [])],
)
def test_every_bounding_beat_must_be_sinus(offset, found):
    assert reasons(labels={offset: "A"}) == found
    assert reasons(labels={offset: "L"}) == reasons(labels={offset: "A"}, settings=RHRT) == []


def test_rhythm_episodes_and_falls_do_not_count_in_rhrt():
    marks = np.arange(len(FLAT.rr_ms) + 1) == 70
    assert reasons(non_sinus_rhythm=marks) == ["rhythm"]
    assert reasons({8: 901, 9: 700}, settings=RHRT, non_sinus_rhythm=marks) == []


@pytest.mark.parametrize(
    ("start", "stop", "used"), [(55, 77, 1), (56, 77, 0), (55, 76, 0), (60, 61, 0)]
)
def test_the_window_must_lie_inside(start, stop, used):
    result = analyze(Recording(FLAT.rr_ms[start:stop], FLAT.labels[start:stop]))
    assert (result.n_used, to_dict(result)["rejections"]) == (used, {} if used else {"edge": 1})


def test_every_failed_rule_is_kept():
    assert reasons({0: 700, 1: 900, 5: 2100}, {9: "Q"}) == [
        "non_sinus",
        "coupling",
        "pause",
        "range",
        "deviation",
        "step",
    ]


@pytest.mark.parametrize(
    "bad",
    [
        {"min_vpbs": 0},
        {"min_vpbs": 2.5},
        {"max_step_ms": np.nan},
        {"max_step_ms": "9"},
        {"limit_falls": 1},
        {"slope_intervals": 16},
        {"min_rr_ms": 900, "max_rr_ms": 800},
    ],
)
def test_impossible_settings_are_refused(bad):
    with pytest.raises(InputError):
        Settings(**bad)


@pytest.mark.parametrize(
    ("rr", "labels"),
    [([], ""), ([800], "NN"), ([-1], "N"), ([np.inf], "N"), ([800], ["Normal"]), (["x"], "N")],
)
def test_impossible_recordings_are_refused(rr, labels):
    with pytest.raises(InputError):
        Recording(rr, labels)


def test_paced_beats_can_be_the_trigger_and_are_never_mixed_with_vpbs():
    rr_ms, labels = with_vpbs(5).rr_ms.copy(), with_vpbs(5).labels.copy()
    labels[[60, 300]] = "/"
    rr_ms[[62, 302]] -= 16  # RR1 of the paced beats, so their TO is one point lower
    recording = Recording(rr_ms, labels)
    spontaneous, paced = (analyze(recording, Settings(trigger=kind)) for kind in ("vpb", "paced"))
    assert (spontaneous.n_vpbs, spontaneous.n_used, spontaneous.onset_pct) == (3, 3, -3.125)
    assert (paced.n_vpbs, paced.n_used, paced.onset_pct) == (2, 2, -4.125)
    assert "after paced ventricular beats" in " ".join(paced.warnings)
