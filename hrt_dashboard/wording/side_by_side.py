"""Two analyses side by side, in words."""

from collections.abc import Sequence

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.side_by_side import Change
from hrt_dashboard.wording.indices import quantity_text
from hrt_dashboard.wording.numbers import interval_text
from hrt_dashboard.wording.review import is_partial, range_text

COMPARISON_NOTE = (
    "The difference is B less A. Its interval allows for the number of beats and for drift within "
    "each recording, but not for the ordinary change from one day to the next."
)


def side_title(result: Analysis) -> str:
    """Name one side by its recording, and by its range if it has one."""
    name = result.recording.name or "Unnamed recording"
    if result.recording.synthetic:
        name += " (synthetic)"
    return f"{name}: {range_text(result)}" if is_partial(result) else name


def change_rows(
    first: Analysis, second: Analysis, found: Sequence[Change]
) -> list[tuple[str, ...]]:
    """Return a heading row, the counts, and each index that either side has."""
    rows: list[tuple[str, ...]] = [
        ("Index", "A", "B", "Difference", "95 % interval", "Reading"),
        ("VPBs used", f"{first.n_used:,}", f"{second.n_used:,}", "", "", ""),
    ]
    for change in found:
        index, values = change.index, (change.first, change.second, change.difference)
        if change.first is not None or change.second is not None:
            texts = (quantity_text(index, value) for value in values)
            rows.append(
                (
                    index.title,
                    *texts,
                    interval_text(change.interval, index.decimals),
                    _reading(change),
                )
            )
    return rows


def _reading(change: Change) -> str:
    if change.interval is None:
        return "cannot be judged"
    low, high = change.interval
    return "higher in B" if low > 0 else "lower in B" if high < 0 else "no clear difference"
