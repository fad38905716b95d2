"""A result in words, the same on the page, on the command line and in the report."""

from dataclasses import dataclass, replace

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.cautions import Weight
from hrt_dashboard.core.indices import INDICES, SLOPE
from hrt_dashboard.core.selection import Reason
from hrt_dashboard.core.turbulence.sham import SIGNIFICANCE, ShamTest
from hrt_dashboard.wording.cautions import clause
from hrt_dashboard.wording.indices import value_text
from hrt_dashboard.wording.numbers import listed, number, plural
from hrt_dashboard.wording.review import is_partial, range_text
from hrt_dashboard.wording.rules import REASON_TITLES
from hrt_dashboard.wording.variability import (
    has_variability,
    n_reduced,
    variability_note,
    variability_text,
)

DISCLAIMER = "Research software, not a certified medical device. It has no clinical validation."
_TONES = ("normal", "doubtful", "abnormal")


@dataclass(frozen=True)
class Finding:
    """`tone` is `normal`, `doubtful`, `abnormal` or `unknown`."""

    headline: str
    detail: str
    tone: str


def sham_p_text(sham: ShamTest) -> str:
    """Write the sham test's p-value."""
    return value_text(INDICES["sham_p_value"], sham.p_value)


def rejection_counts(result: Analysis) -> list[tuple[Reason, int]]:
    """Count the VPBs that fail each rule, the commonest first. One VPB can fail several."""
    counts = [(reason, result.candidates.count(reason)) for reason in Reason]
    return sorted((row for row in counts if row[1]), key=lambda row: -row[1])


def finding(result: Analysis) -> Finding:
    """Say what was found and how far it can be trusted."""
    found = _turbulence(result) if result.n_used else _without_turbulence(result)
    scope = f"Analysed: {range_text(result)}." if is_partial(result) else ""
    also = variability_note(result) if result.n_used else ""
    return replace(found, detail=" ".join(filter(None, (scope, also, found.detail))))


def _without_turbulence(result: Analysis) -> Finding:
    """Lead with what could be measured."""
    detail = f"Turbulence is not measurable. {_why_not(result)}"
    if overruling := result.cautions_of(Weight.OVERRULES):
        return Finding(
            f"Nothing can be graded: {listed(map(clause, overruling))}.", detail, "unknown"
        )
    if not result.has_sinus_rhythm:
        return Finding(
            "Nothing can be graded: there is too little sinus rhythm.", detail, "unknown"
        )
    if not has_variability(result):
        return Finding("Turbulence is not measurable.", _why_not(result), "unknown")
    reduced, values = n_reduced(result), variability_text(result)
    doubts = [clause(caution) for caution in result.cautions_of(Weight.QUALIFIES)]
    but = f", but {listed(doubts)}" if doubts else ""
    if reduced is None:
        headline = f"Heart rate variability, from too few hours to grade: {values}{but}."
        return Finding(headline, detail, "unknown")
    state = ("normal", "partly reduced", "reduced")[reduced]
    headline = f"Heart rate variability {'grades as' if doubts else 'is'} {state}: {values}{but}."
    return Finding(headline, detail, "doubtful" if doubts else _TONES[reduced])


def _turbulence(result: Analysis) -> Finding:
    if overruling := result.cautions_of(Weight.OVERRULES):
        return Finding(
            f"Turbulence cannot be graded: {listed(map(clause, overruling))}.",
            "TO and TS are given as measured. They are neither a normal nor an abnormal finding.",
            "unknown",
        )
    if result.category is None:
        return Finding(
            "Too few VPBs to grade turbulence.",
            f"Only {plural(result.n_used, 'VPB')} passed the rules, and a category needs "
            f"{result.settings.min_vpbs}. {_against_noise(result)}",
            "unknown",
        )
    state = _state(result.category, bool(SLOPE.is_abnormal(result)))
    detail = " ".join(filter(None, (_against_noise(result), _borderline(result))))
    doubts = _doubt_from_noise(result) or (
        ["the grade is uncertain"] if _borderline(result) else []
    )
    doubts += map(clause, result.cautions_of(Weight.QUALIFIES))
    if doubts:
        return Finding(f"Turbulence grades as {state}, but {listed(doubts)}.", detail, "doubtful")
    return Finding(f"Turbulence is {state}.", detail, _TONES[result.category])


def _state(category: int, slope_is_blunted: bool) -> str:
    blunted, normal = ("slope", "onset") if slope_is_blunted else ("onset", "slope")
    return (
        "normal (category 0)",
        f"partly abnormal: {blunted} is blunted, {normal} is normal (category 1)",
        "abnormal: both onset and slope are blunted (category 2)",
    )[category]


def _doubt_from_noise(result: Analysis) -> list[str]:
    """Say whether noise alone could have given what looks normal."""
    sham = result.sham
    if result.category == 2:
        return []
    if sham.p_value is None or sham.slope_95_ms_per_rr is None:
        return ["could not be checked against noise"]
    if sham.p_value >= SIGNIFICANCE:
        return ["cannot be told from noise"]
    if not SLOPE.is_abnormal(result) and (result.slope_ms_per_rr or 0) <= sham.slope_95_ms_per_rr:
        return ["its slope cannot be told from noise"]
    return []


def _why_not(result: Analysis) -> str:
    recording = result.recording
    if not result.n_vpbs and result.settings.trigger == "paced":
        return "No paced beat is labelled. This is neither a normal nor an abnormal finding."
    if not result.n_vpbs:
        how = (
            "was found" if recording.labels_inferred or recording.labels_from_ecg else "is labelled"
        )
        return (
            f"No ventricular premature beat (VPB) {how}, and turbulence can only be measured after "
            "one. Having no VPB is not a bad sign."
        )
    reasons = ", ".join(f"{REASON_TITLES[r].lower()} ({n:,})" for r, n in rejection_counts(result))
    return (
        f"Of {plural(result.n_vpbs, 'VPB')}, none can be used: {reasons}. That is "
        "neither a normal nor an abnormal finding."
    )


def _against_noise(result: Analysis) -> str:
    sham = result.sham
    if sham.p_value is None:
        return str(sham.reason)
    noise = f"Noise alone gives this person a TS of about {number(sham.slope_ms_per_rr)} ms/RR."
    if sham.p_value < SIGNIFICANCE:
        faint = ", which even a blunted response allows" if result.category else ""
        test = (
            f"The learned detector tells these beats from VPB-free stretches ({sham_p_text(sham)})"
        )
        return f"{test}{faint}. {noise}"
    return (
        "The learned detector finds no more turbulence here than in VPB-free stretches "
        f"({sham_p_text(sham)}), which does not prove it absent. {noise}"
    )


def _borderline(result: Analysis) -> str:
    if result.confidence is None:
        return ""
    limits = (
        ("TO", result.confidence.onset_pct, result.settings.onset_limit_pct),
        ("TS", result.confidence.slope_ms_per_rr, result.settings.slope_limit_ms_per_rr),
    )
    crossed = " and of ".join(name for name, (low, high), limit in limits if low < limit < high)
    if not crossed:
        return ""
    return f"The 95 % interval of {crossed} crosses its limit, so the category is uncertain."
