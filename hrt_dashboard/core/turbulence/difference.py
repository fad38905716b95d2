"""How far TO and TS differ between two analyses: two recordings, or two ranges of one.

Each interval combines the two analyses' own, end by end (Zou and Donner, Stat Med 27:1693, 2008),
so it inherits their allowance for drift and for TS being too high from few VPBs. That takes the
two as independent: where they share VPBs, the interval is wider than it need be.
"""

from dataclasses import dataclass
from math import hypot

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.errors import InputError

Interval = tuple[float, float]


@dataclass(frozen=True)
class Difference:
    """The second analysis less the first: TO in percentage points, TS in ms/RR.

    The 95 % intervals are None unless both analyses have their own.
    """

    onset_pct: float
    slope_ms_per_rr: float
    onset_interval_pct: Interval | None = None
    slope_interval_ms_per_rr: Interval | None = None


def difference(first: Analysis, second: Analysis) -> Difference | None:
    """Compare the consensus indices, or return None if either analysis has no usable VPB."""
    if first.settings != second.settings:
        raise InputError("Two analyses can only be compared under the same rules.")
    if first.onset_pct is None or first.slope_ms_per_rr is None:
        return None
    if second.onset_pct is None or second.slope_ms_per_rr is None:
        return None
    onset = second.onset_pct - first.onset_pct
    slope = second.slope_ms_per_rr - first.slope_ms_per_rr
    if first.confidence is None or second.confidence is None:
        return Difference(onset, slope)
    return Difference(
        onset_pct=onset,
        slope_ms_per_rr=slope,
        onset_interval_pct=difference_interval(
            first.onset_pct,
            first.confidence.onset_pct,
            second.onset_pct,
            second.confidence.onset_pct,
        ),
        slope_interval_ms_per_rr=difference_interval(
            first.slope_ms_per_rr,
            first.confidence.slope_ms_per_rr,
            second.slope_ms_per_rr,
            second.confidence.slope_ms_per_rr,
        ),
    )


def difference_interval(
    first: float, first_interval: Interval, second: float, second_interval: Interval
) -> Interval:
    """Return the interval of `second - first`, in their unit, from the interval of each."""
    below = hypot(second - second_interval[0], first_interval[1] - first)
    above = hypot(second_interval[1] - second, first - first_interval[0])
    return second - first - below, second - first + above
