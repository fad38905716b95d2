"""What limits a result is told, and the headline knows it."""

from dataclasses import replace

import numpy as np
import pytest

import hrt_dashboard as hrt
from hrt_dashboard.core.recording import Cause, Doubt, Stretch
from hrt_dashboard.wording.finding import finding
from tests.builders import RESPONSE, with_vpbs
from tests.servers import ROOT
from tests.told.people import BLUNTED, HEALTHY, person
from tests.told.reading import pdf_text, printed, printed_json, says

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


def headlines(recording, folder):
    """The finding as the JSON, the printed table and the PDF give it."""
    hrt.save_analysis(hrt.analyze(recording), folder / "saved.json")
    table = printed("analyze", folder / "saved.json", "--report", folder / "report.pdf")
    in_json = printed_json("analyze", folder / "saved.json")["finding"]
    return [" ".join(text.split()) for text in (in_json, table, pdf_text(folder / "report.pdf"))]


def test_a_fixed_rate_is_headlined_as_such_and_not_as_abnormal(tmp_path):
    for text in headlines(hrt.read(FAILING / "fixed-rate.csv.gz"), tmp_path):
        says(text, "cannot be graded: the heart rate is fixed, as under pacing")
        assert "(category 2)" not in text


@pytest.mark.parametrize("response", [HEALTHY, BLUNTED])
@pytest.mark.parametrize(
    ("facts", "clause"),
    [
        ({"labels_inferred": True}, "the beat labels were inferred from the intervals"),
        ({"doubts": frozenset({Doubt.OPTICAL})}, "the intervals are optical pulses"),
        ({"doubts": frozenset({Doubt.READING})}, "the file may have been misread"),
    ],
)
def test_doubts_about_the_beats_qualify_every_grade(response, facts, clause):
    plain = person("p", response, 30).recording()
    assert finding(hrt.analyze(plain)).headline.startswith("Turbulence is ")
    words = finding(hrt.analyze(replace(plain, **facts)))
    assert words.headline.startswith("Turbulence grades as ")
    assert (words.headline.partition(", but ")[2], words.tone) == (f"{clause}.", "doubtful")


def test_beats_that_look_atrial_get_no_category(tmp_path):
    facts = {"labels_inferred": True, "doubts": frozenset({Doubt.ATRIAL})}
    recording = person("p", HEALTHY, 30).recording(**facts)
    found = hrt.to_dict(hrt.analyze(recording))
    assert (found["category"], found["estimate"], found["n_used"]) == (None, None, 30)
    for text in headlines(recording, tmp_path):
        says(text, "cannot be graded: the premature beats look atrial")


def followed_by(rr_ms, labels):
    plain = person("p", HEALTHY, 30)
    return hrt.analyze(hrt.Recording([*plain.rr, *rr_ms], [*plain.labels, *labels]))


@pytest.mark.parametrize(
    ("beats", "opening"), [(1500, "grades as normal"), (6000, "cannot be graded")]
)
def test_unmarked_fibrillation_qualifies_or_replaces_the_headline(beats, opening):
    irregular_ms = np.random.default_rng(0).uniform(400, 1100, beats)
    headline = finding(followed_by(irregular_ms, "N" * beats)).headline
    assert headline.startswith(f"Turbulence {opening}")
    assert "looks like atrial fibrillation" in headline


@pytest.mark.parametrize(("pairs", "is_heavy"), [(387, False), (388, True)])
def test_a_tenth_of_premature_beats_is_a_heavy_burden(pairs, is_heavy):
    # 30 + 388 premature beats among 3,400 + 776 is 10.01 %.
    headline = finding(followed_by([550, 1250] * pairs, "VN" * pairs)).headline
    assert ("the ectopic burden is heavy (10 % of the beats)" in headline) == is_heavy


def test_category_2_is_hedged_when_an_interval_crosses_its_limit():
    recording = person("p", BLUNTED, 14).recording()
    limit = round(hrt.analyze(recording).onset_pct - 0.05, 2)
    words = finding(hrt.analyze(recording, hrt.Settings(onset_limit_pct=limit)))
    assert "(category 2), but" in words.headline
    assert "interval of TO crosses its limit" in words.detail


@pytest.mark.parametrize(("response", "is_paced"), [(RESPONSE, False), ([800] * 15, True)])
def test_a_steady_rate_that_answers_its_vpbs_is_not_called_paced(response, is_paced):
    result = hrt.analyze(with_vpbs(30, response=response, noise_ms=4))
    assert ("pacing" in finding(result).headline + " ".join(result.warnings)) == is_paced


def test_a_models_labels_qualify_the_headline_until_a_person_signs_them_off():
    recording = person("p", HEALTHY, 30).recording(labels_from_ecg=True)
    before, after = hrt.analyze(recording), hrt.analyze(recording, edits=[{"action": "sign_off"}])
    assert "a model labelled the beats and nobody has reviewed them" in finding(before).headline
    assert finding(after).headline == "Turbulence is normal (category 0)."
    says(" ".join(after.warnings), "labelled the beats in the ECG. A person has reviewed them.")
    assert [hrt.to_dict(result)["reviewed"] for result in (before, after)] == [False, True]


def test_the_share_barred_is_told_by_cause():
    plain = person("p", HEALTHY, 30).recording()
    end_s = plain.duration_s
    barred = (Stretch(0, 0.1 * end_s, Cause.NOISE), Stretch(0.4 * end_s, end_s, Cause.FIBRILLATION))
    result = hrt.analyze(replace(plain, barred=barred))
    says(" ".join(result.warnings), "10 % of the ECG is barred as noise")
    assert "60 % of the ECG is barred as suspected fibrillation" in finding(result).headline
