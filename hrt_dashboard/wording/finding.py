"""A result in words, the same on the page, on the command line and in the report."""

from dataclasses import dataclass

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.indices import INDICES
from hrt_dashboard.core.selection import Reason
from hrt_dashboard.core.turbulence.classical import abnormal
from hrt_dashboard.core.turbulence.sham import SIGNIFICANCE, ShamTest
from hrt_dashboard.wording.indices import value_text
from hrt_dashboard.wording.numbers import number, plural
from hrt_dashboard.wording.rules import REASON_TITLES

DISCLAIMER = "Research software, not a certified medical device. It has no clinical validation."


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
    if result.onset_pct is None or result.slope_ms_per_rr is None:
        return Finding("Turbulence is not measurable.", _why_not(result), "unknown")
    if result.category is None:
        return Finding(
            "Too few VPBs to grade turbulence.",
            f"Only {plural(result.n_used, 'VPB')} passed the rules, and a category needs "
            f"{result.settings.min_vpbs}. {_against_noise(result)}",
            "unknown",
        )
    _, bad_slope = abnormal(result.onset_pct, result.slope_ms_per_rr, result.settings)
    detail = " ".join(filter(None, (_against_noise(result), _borderline(result))))
    if result.category == 2:
        headline = "Turbulence is abnormal: both onset and slope are blunted (category 2)."
        return Finding(headline, detail, "abnormal")
    doubt = _doubt(result, result.slope_ms_per_rr, bad_slope)
    if result.category == 1:
        bad, good = ("slope", "onset") if bad_slope else ("onset", "slope")
        but = f" but {doubt[1]}" if doubt else ""
        headline = f"Turbulence is partly abnormal: {bad} is blunted, {good} is normal{but}"
        return Finding(f"{headline} (category 1).", detail, "doubtful")
    if doubt or _borderline(result):
        but = "".join(doubt) if doubt else "the grade is uncertain"
        return Finding(f"Turbulence grades as normal (category 0), but {but}.", detail, "doubtful")
    return Finding("Turbulence is normal (category 0).", detail, "normal")


def _doubt(result: Analysis, slope_ms_per_rr: float, bad_slope: bool) -> tuple[str, str] | None:
    """Say what is in doubt, if not the whole response, and why."""
    sham = result.sham
    if sham.p_value is None or sham.slope_95_ms_per_rr is None:
        return "", "could not be checked against noise"
    if sham.p_value >= SIGNIFICANCE:
        return "", "cannot be told from noise"
    if not bad_slope and slope_ms_per_rr <= sham.slope_95_ms_per_rr:
        return "its slope ", "cannot be told from noise"
    return None


def _why_not(result: Analysis) -> str:
    if not result.n_vpbs:
        how = "was found in the intervals" if result.recording.labels_inferred else "is labelled"
        return (
            f"No ventricular premature beat (VPB) {how}, and turbulence can only be measured after "
            "one. This is neither a normal nor an abnormal finding."
        )
    reasons = ", ".join(f"{REASON_TITLES[r].lower()} ({n:,})" for r, n in rejection_counts(result))
    return f"Of {plural(result.n_vpbs, 'VPB')}, none can be used: {reasons}."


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
