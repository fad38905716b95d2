"""The best estimate as it is told, and the confidence that the headline takes from it."""

from dataclasses import replace

import pytest

import hrt_dashboard as hrt
from hrt_dashboard.wording.finding import finding
from tests.told.people import BLUNTED, HEALTHY, NO_ACCELERATION, person
from tests.told.reading import pdf_text, printed, printed_json, says, shown, span

RESPONSES = (HEALTHY, NO_ACCELERATION, BLUNTED)
STATES = (
    "normal (category 0)",
    "partly abnormal: onset is blunted, slope is normal (category 1)",
    "abnormal: both onset and slope are blunted (category 2)",
)


def with_chances(result, chances):
    return replace(result, estimate=replace(result.estimate, category_probabilities=chances))


def chances_for(category, chance, rival):
    return tuple({category: chance, rival: 1 - chance}.get(k, 0.0) for k in range(3))


@pytest.mark.parametrize("category", range(3))
@pytest.mark.parametrize(
    ("chance", "form"),
    [
        (0.90, "Turbulence is {state}."),
        (0.89, "Turbulence is probably {state}."),
        (0.70, "Turbulence is probably {state}."),
        (0.69, "Turbulence grades as {state}, but the grade is uncertain."),
        (0.41, "Turbulence grades as {state}, but the grade is uncertain."),
        (0.39, "Turbulence grades as {state}, but is more likely {rival} in the long run."),
    ],
)
def test_every_category_is_told_with_the_confidence_it_has(category, chance, form):
    rival = 0 if category == 1 else 1
    result = person("p", RESPONSES[category], 30).analysis()
    words = finding(with_chances(result, chances_for(category, chance, rival)))
    names = ("normal", "partly abnormal", "abnormal")
    assert words.headline == form.format(state=STATES[category], rival=names[rival])
    says(words.detail, f"{100 * chance:.0f} % {names[category]}")
    assert (words.tone in ("normal", "abnormal")) == (chance >= 0.9 and category != 1)


@pytest.mark.parametrize(
    ("chances", "opening"),
    [
        ((0.99, 0.01, 0.0), "is probably normal (category 0)"),
        ((0.1, 0.3, 0.6), f"is uncertain, and most likely {STATES[2]}"),
    ],
)
def test_too_few_vpbs_for_a_category_are_never_told_firmly(chances, opening):
    words = finding(with_chances(person("p", HEALTHY, 2, spacing=400).analysis(), chances))
    assert words.headline == f"Turbulence {opening}, by an estimate from only 2 VPBs."
    assert (words.tone, words.meaning) == ("doubtful", "")
    estimate = person("p", HEALTHY, 2, spacing=400).analysis().estimate
    says(
        words.found,
        "TO of",
        shown(estimate.onset_pct),
        "% and a TS of",
        shown(estimate.slope_ms_per_rr),
    )


def test_each_estimate_stands_beside_its_own_name_and_interval(tmp_path):
    path = person("p", HEALTHY, 4, noise_ms=25, spacing=400).saved(tmp_path)
    estimate = printed_json("analyze", path)["estimate"]
    table = printed("analyze", path, "--report", tmp_path / "report.pdf")
    # The planted TO is about -3 %, and the planted TS about 12 ms/RR.
    assert estimate["onset_interval_pct"][0] < -3 < estimate["onset_interval_pct"][1]
    assert (
        0 < estimate["slope_interval_ms_per_rr"][0] < 12 < estimate["slope_interval_ms_per_rr"][1]
    )
    assert sum(estimate["category_probabilities"]) == pytest.approx(1)
    for text in (table, pdf_text(tmp_path / "report.pdf")):
        onset, slope = shown(estimate["onset_pct"]), shown(estimate["slope_ms_per_rr"])
        says(text, "Long-run TO, estimated", onset, "%", span(estimate["onset_interval_pct"]))
        says(text, "TS, estimated", slope, "ms/RR", span(estimate["slope_interval_ms_per_rr"]))


def test_there_is_an_estimate_from_one_vpb_and_none_from_none():
    one, none = (hrt.to_dict(person("p", HEALTHY, n, tail=900).analysis()) for n in (1, 0))
    assert (one["category"], len(one["estimate"]["category_probabilities"])) == (None, 3)
    assert none["estimate"] is None


@pytest.mark.parametrize(
    ("category", "quoted"),
    [
        (0, "category 0 had the lowest risk"),
        (1, "category 1 was 2.4 times that in category 0, with a 95 % interval of 1.2 to 4.9"),
        (2, "category 2 was 5.9 times that in category 0, with a 95 % interval of 2.9 to 12.2"),
    ],
)
def test_a_grade_is_set_beside_the_published_cohort(category, quoted):
    who = person("p", RESPONSES[category], 30)
    meaning = finding(who.analysis()).meaning
    assert quoted in meaning and "Barthel" in meaning
    assert finding(who.analysis(hrt.Settings(slope_limit_ms_per_rr=3))).meaning == ""
