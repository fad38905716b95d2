"""A result's numbers as rows of text, for the command line and the report."""

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.cautions import Weight
from hrt_dashboard.core.indices import Family, Index, indices_in
from hrt_dashboard.core.selection import Reason
from hrt_dashboard.wording.finding import rejection_counts
from hrt_dashboard.wording.indices import grade_text, normal_text, quantity_text
from hrt_dashboard.wording.numbers import duration_text, interval_text, plural
from hrt_dashboard.wording.review import corrections_text, range_text
from hrt_dashboard.wording.rules import failures_text
from hrt_dashboard.wording.variability import has_variability


def index_rows(result: Analysis, research: bool | None = None) -> list[tuple[str, ...]]:
    """Return a heading row, then each index with its interval, normal range and grade.

    `research` picks the research scores, or what a patient's page may show. What has no beat to
    rest on is left out.
    """
    rows: list[tuple[str, ...]] = [("Index", "Value", "95 % interval", "Normal", "Grade")]
    for index in indices_in(*Family):
        withheld = (
            research is False and index.family is Family.VARIABILITY and not has_variability(result)
        )
        if _has_beats(index, result) and research in (None, index.for_research) and not withheld:
            ends = index.interval(result)
            rows.append(
                (
                    index.title,
                    quantity_text(index, index.value(result)),
                    interval_text(ends, index.decimals) if ends else "",
                    normal_text(index, result.settings),
                    grade_text(index, result),
                )
            )
    return rows


def _has_beats(index: Index, result: Analysis) -> bool:
    if index.family is Family.ATRIAL:
        return result.atrial.n_used > 0
    if index.family is Family.ESTIMATE:
        return result.estimate is not None and not result.cautions_of(Weight.OVERRULES)
    return result.n_used > 0 or not index.needs_vpbs


def _triggers_title(result: Analysis) -> str:
    if result.settings.trigger == "paced":
        return "Paced beats labelled"
    if result.recording.labels_from_ecg:
        return "VPBs found in the ECG"
    return "VPBs inferred" if result.recording.labels_inferred else "VPBs labelled"


def use_text(result: Analysis) -> str:
    """Say, after the number of VPBs used, how many there are and what became of the others."""
    excluded = len(result.excluded)
    fates = {"rejected": result.n_vpbs - result.n_used - excluded, "excluded by hand": excluded}
    others = ", ".join(f"{count:,} {fate}" for fate, count in fates.items() if count)
    return f"of {plural(result.n_vpbs, 'ventricular premature beat')}\n{others}".strip()


def count_rows(result: Analysis) -> list[tuple[str, str]]:
    """Say what was read, and what became of the VPBs. The three counts add up."""
    recording, excluded = result.recording, len(result.excluded)
    failed = [(r, n) for r, n in rejection_counts(result) if r is not Reason.EXCLUDED]
    rows = [
        ("Duration", duration_text(recording.duration_s)),
        ("Analysed", range_text(result)),
        ("Intervals", f"{recording.n_intervals:,}, mean {recording.mean_rr_ms:.0f} ms"),
        (_triggers_title(result), f"{result.n_vpbs:,}"),
        ("Used", f"{result.n_used:,}"),
        ("Rejected by the rules", f"{result.n_vpbs - result.n_used - excluded:,}"),
        ("Excluded by hand", f"{excluded:,}"),
    ]
    if corrections := corrections_text(result):
        rows.append(("Corrections", corrections))
    if failed:
        rows.append(("Rules failed", failures_text(failed)))
    return rows
