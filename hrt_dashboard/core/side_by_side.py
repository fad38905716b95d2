"""Two analyses side by side: before and after a treatment, or night and day."""

from dataclasses import dataclass

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.cautions import Weight
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.indices import INDICES, ONSET, SLOPE, Index, Interval
from hrt_dashboard.core.turbulence.difference import difference, difference_interval
from hrt_dashboard.core.variability import variability_intervals

_VARIABILITY = ("deceleration_capacity_ms", "sdnn_ms", "rmssd_ms")


@dataclass(frozen=True)
class Change:
    """An index in both analyses, and the second less the first, all in the index's unit.

    The 95 % interval is None where there are too few beats for one, or where a caution takes the
    meaning from either value.
    """

    index: Index
    first: float | None
    second: float | None
    interval: Interval | None

    @property
    def difference(self) -> float | None:
        """The second value less the first, if there are both."""
        return None if self.first is None or self.second is None else self.second - self.first


def changes(first: Analysis, second: Analysis) -> list[Change]:
    """Compare TO, TS and the variability. Both analyses must be under the same rules."""
    both = (first, second)
    if first.recording.digest == second.recording.digest and first.excluded == second.excluded:
        raise InputError("Both sides are the same beats. Choose another recording, or two ranges.")
    found, intervals = difference(first, second), {}
    if found and not any(result.cautions_of(Weight.OVERRULES) for result in both):
        intervals = {ONSET.key: found.onset_interval_pct, SLOPE.key: found.slope_interval_ms_per_rr}
    if first.has_sinus_rhythm and second.has_sinus_rhythm:
        before, after = (variability_intervals(result.recording) for result in both)
        for key in before.keys() & after.keys():
            values = [getattr(result.variability, key) for result in both]
            intervals[key] = difference_interval(values[0], before[key], values[1], after[key])
    return [
        Change(index, index.value(first), index.value(second), intervals.get(index.key))
        for index in (ONSET, SLOPE, *(INDICES[key] for key in _VARIABILITY))
    ]
