"""A result's numbers as rows of text, for the command line and the report."""

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.indices import COMPARED_TITLES
from hrt_dashboard.core.selection import Reason
from hrt_dashboard.wording.finding import rejection_counts, sham_p_text
from hrt_dashboard.wording.numbers import duration_text, interval_text, number
from hrt_dashboard.wording.rules import REASON_TITLES, normal_ranges


def index_rows(result: Analysis) -> list[tuple[str, str, str, str]]:
    """Return a heading row, then each index with its interval and its normal range."""
    onset_range, slope_range = normal_ranges(result.settings)
    sure, sham = result.confidence, result.sham

    def slope(value: float | None) -> str:
        return "–" if value is None else f"{number(value)} ms/RR"

    onset = "–" if result.onset_pct is None else f"{number(result.onset_pct)} %"
    return [
        ("Index", "Value", "95 % interval", "Normal"),
        (
            COMPARED_TITLES["onset_pct"],
            onset,
            interval_text(sure.onset_pct if sure else None),
            onset_range,
        ),
        (
            COMPARED_TITLES["slope_ms_per_rr"],
            slope(result.slope_ms_per_rr),
            interval_text(sure.slope_ms_per_rr if sure else None),
            slope_range,
        ),
        ("Category (abnormal indices)", number(result.category, 0), "", "0"),
        ("Turbulence timing (TT)", number(result.timing, 0), "", ""),
        ("Normalised TS", slope(result.normalised_slope_ms_per_rr), "", ""),
        ("TS from noise alone", slope(sham.slope_ms_per_rr), "", ""),
        ("Sham test", sham_p_text(sham), "", ""),
        *((COMPARED_TITLES[name], number(score), "", "") for name, score in result.scores.items()),
    ]


def count_rows(result: Analysis) -> list[tuple[str, str]]:
    """Say what was read, and what became of the VPBs. The three counts add up."""
    recording, excluded = result.recording, len(result.excluded)
    failed = [(r, n) for r, n in rejection_counts(result) if r is not Reason.EXCLUDED]
    rows = [
        ("Duration", duration_text(recording.duration_s)),
        ("Intervals", f"{recording.n_intervals:,}, mean {recording.mean_rr_ms:.0f} ms"),
        ("VPBs inferred" if recording.labels_inferred else "VPBs labelled", f"{result.n_vpbs:,}"),
        ("Used", f"{result.n_used:,}"),
        ("Rejected by the rules", f"{result.n_vpbs - result.n_used - excluded:,}"),
        ("Excluded by hand", f"{excluded:,}"),
    ]
    if failed:
        rows.append(
            ("Rules failed", "; ".join(f"{REASON_TITLES[r].lower()} {n:,}" for r, n in failed))
        )
    return rows
