"""The turbulence grade in words, with as much confidence as the estimate's probabilities allow."""

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.cautions import Weight
from hrt_dashboard.core.indices import INDICES, ONSET, SLOPE
from hrt_dashboard.core.turbulence.estimate import Estimate
from hrt_dashboard.core.turbulence.sham import SIGNIFICANCE
from hrt_dashboard.wording.cautions import clause
from hrt_dashboard.wording.indices import value_text
from hrt_dashboard.wording.numbers import chance_text, listed, number, plural

# From these probabilities up, a category is stated plainly, and is called probable.
FIRM, PROBABLE = 0.9, 0.7
# A smaller lead of another category is only called uncertain.
_CLEAR_LEAD = 0.2
_NAMES = ("normal", "partly abnormal", "abnormal")


def grade_headline(result: Analysis, estimate: Estimate) -> tuple[str, bool]:
    """Return the headline, and whether it is free of every doubt."""
    chances = estimate.category_probabilities
    likeliest = chances.index(max(chances))
    qualifiers = [clause(caution) for caution in result.cautions_of(Weight.QUALIFIES)]
    if result.category is None:
        slope_is_blunted = estimate.slope_abnormal_probability > estimate.onset_abnormal_probability
        state = _state(likeliest, slope_is_blunted)
        verb = "is probably" if chances[likeliest] >= PROBABLE else "is uncertain, and most likely"
        basis = f"by an estimate from only {plural(result.n_used, 'VPB')}"
        return f"Turbulence {verb} {state}, {basis}{but(qualifiers)}.", False
    chance = chances[result.category]
    doubts = _doubts_from_noise(result)
    if chances[likeliest] > chance + _CLEAR_LEAD:
        doubts.append(f"is more likely {_NAMES[likeliest]} in the long run")
    elif chance < PROBABLE and not doubts:
        doubts.append("the grade is uncertain")
    doubts += qualifiers
    is_firm = chance >= FIRM and not _crossing(result)
    verb = "grades as" if doubts else "is" if is_firm else "is probably"
    state = _state(result.category, bool(SLOPE.is_abnormal(result)))
    return f"Turbulence {verb} {state}{but(doubts)}.", is_firm and not doubts


def estimate_text(estimate: Estimate) -> str:
    """Give the values that a headline from too few VPBs rests on, as they are not the measured."""
    return (
        f"The estimate is a TO of {number(estimate.onset_pct)} % and a TS of "
        f"{number(estimate.slope_ms_per_rr)} ms/RR. The measured values hold much more noise."
    )


def but(doubts: list[str]) -> str:
    """Return the ending of a headline that names some doubts, or nothing."""
    return f", but {listed(doubts)}" if doubts else ""


def _state(category: int, slope_is_blunted: bool) -> str:
    blunted, normal = ("slope", "onset") if slope_is_blunted else ("onset", "slope")
    which = (
        "",
        f": {blunted} is blunted, {normal} is normal",
        ": both onset and slope are blunted",
    )
    return f"{_NAMES[category]}{which[category]} (category {category})"


def _doubts_from_noise(result: Analysis) -> list[str]:
    """Say whether noise alone could have given what looks normal."""
    sham, slope_is_normal = result.sham, not SLOPE.is_abnormal(result)
    if result.category == 2:
        return []
    if sham.p_value is None or sham.slope_95_ms_per_rr is None:
        return ["could not be checked against noise"]
    # The test looks for the whole response, of which category 1 lacks a part.
    if result.category == 0 and sham.p_value >= SIGNIFICANCE:
        return ["cannot be told from noise"]
    if slope_is_normal and (result.slope_ms_per_rr or 0) <= sham.slope_95_ms_per_rr:
        return ["its slope cannot be told from noise"]
    return []


def _crossing(result: Analysis) -> list[str]:
    """Name the indices whose 95 % interval holds their limit."""
    return [
        index.abbreviation
        for index in (ONSET, SLOPE)
        if index.limit
        and (ends := index.interval(result))
        and ends[0] < index.limit(result.settings).value < ends[1]
    ]


def certainty_text(result: Analysis, estimate: Estimate) -> str:
    """Answer "how sure is that?"."""
    chances = [
        f"{chance_text(chance)} {name}"
        for chance, name in zip(estimate.category_probabilities, _NAMES, strict=True)
    ]
    sentences = [f"Over many VPBs, the chances are {listed(chances)}."]
    if result.category is None:
        sentences.append(
            f"Only {plural(result.n_used, 'VPB')} passed the rules, and a standard category needs "
            f"{result.settings.min_vpbs}."
        )
    elif crossing := _crossing(result):
        fact = f"95 % interval of {' and of '.join(crossing)} crosses its limit"
        if estimate.category_probabilities[result.category] >= FIRM:
            sentences.append(f"From these VPBs alone, though, the {fact}.")
        else:
            sentences.append(f"The {fact}, so the category is uncertain.")
    return " ".join(sentences)


def noise_text(result: Analysis) -> str:
    """Answer "could this be noise?"."""
    sham = result.sham
    if sham.p_value is None:
        return "There are too few VPB-free stretches to check the result against noise."
    p = value_text(INDICES["sham_p_value"], sham.p_value)
    noise = f"Noise alone gives this person a TS of about {number(sham.slope_ms_per_rr)} ms/RR."
    if sham.p_value < SIGNIFICANCE:
        faint = ", which even a blunted response allows" if result.category else ""
        return f"The response stands out from VPB-free stretches ({p}){faint}. {noise}"
    return (
        f"No speeding up and slowing stands out from VPB-free stretches ({p}), which does not "
        f"prove it absent. {noise}"
    )
