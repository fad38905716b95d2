"""Heart rate variability that needs no VPB: deceleration capacity (DC), SDNN and RMSSD.

DC is from Bauer et al., Lancet 367:1674, 2006. An NN interval lies between two sinus beats outside
any barred stretch, and lasts 300 to 2000 ms. The published limits rest on these definitions, so
the rules that select VPBs do not change them.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrt_dashboard.core.arrays import Bools, Floats
from hrt_dashboard.core.distributions import student_quantile
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.core.settings import SLACK

SHORTEST_NN_MS, LONGEST_NN_MS = 300, 2000
# A larger prolongation is taken for an artefact, not for a deceleration.
LARGEST_PROLONGATION = 0.05
# The limits belong to 24-hour recordings, which are commonly accepted from this length up.
LEAST_HOURS_FOR_LIMITS = 18
CURVE_BEATS = np.arange(-20, 21)
_JACKKNIFE_BLOCKS, _LEAST_BLOCK_INTERVALS = 12, 25
_T_95 = student_quantile(_JACKKNIFE_BLOCKS - 1, 0.975)


@dataclass(frozen=True)
class Variability:
    """The measures in ms, each None where there are too few NN intervals for it.

    `nn_s` is the time in NN intervals. `sinus_s` is the time in sinus rhythm, with its premature
    beats: all that is recorded and neither marked as another rhythm nor barred.
    """

    deceleration_capacity_ms: float | None
    sdnn_ms: float | None
    rmssd_ms: float | None
    nn_s: float
    sinus_s: float


def measure_variability(recording: Recording) -> Variability:
    """Measure the NN intervals of a recording."""
    return _measured(recording, _nn_intervals(recording))


def variability_intervals(recording: Recording) -> dict[str, tuple[float, float]]:
    """Return the 95 % interval in ms of each measure that has one, by its field's name.

    Neighbouring beats are alike, so this is a jackknife that leaves out a twelfth of the NN
    intervals at a time, in one piece. It says how far the measure depends on the hours at hand,
    and knows nothing of the change from one day to the next.
    """
    nn = _nn_intervals(recording)
    places = np.flatnonzero(nn)
    if len(places) < _JACKKNIFE_BLOCKS * _LEAST_BLOCK_INTERVALS:
        return {}
    whole, parts = _measured(recording, nn), []
    for block in np.array_split(places, _JACKKNIFE_BLOCKS):
        without = nn.copy()
        without[block] = False
        parts.append(_measured(recording, without))
    found = {}
    for name in ("deceleration_capacity_ms", "sdnn_ms", "rmssd_ms"):
        values = [getattr(part, name) for part in parts]
        if None not in values:
            margin = _T_95 * float(np.sqrt((_JACKKNIFE_BLOCKS - 1) * np.var(values)))
            found[name] = (getattr(whole, name) - margin, getattr(whole, name) + margin)
    return found


def _measured(recording: Recording, nn: Bools) -> Variability:
    rr_ms = recording.rr_ms
    nn_ms = rr_ms[nn]
    steps_ms = np.diff(rr_ms)[nn[1:] & nn[:-1]]
    at = np.flatnonzero(_anchors(rr_ms, nn))
    # (X0 + X1 - X-1 - X-2) / 4, with the anchor as X0.
    rises_ms = (rr_ms[at] + rr_ms[at + 1] - rr_ms[at - 1] - rr_ms[at - 2]) / 4
    in_sinus_rhythm = recording.recorded & ~recording.non_sinus_rhythm[1:]
    return Variability(
        deceleration_capacity_ms=float(rises_ms.mean()) if at.size else None,
        sdnn_ms=float(nn_ms.std(ddof=1)) if nn_ms.size > 1 else None,
        rmssd_ms=float(np.sqrt(np.square(steps_ms).mean())) if steps_ms.size else None,
        nn_s=float(nn_ms.sum() / 1000),
        sinus_s=float(rr_ms.sum(where=in_sinus_rhythm) / 1000),
    )


def deceleration_curve(recording: Recording) -> Floats | None:
    """Return the mean NN interval in ms at each of `CURVE_BEATS` from the anchors, if any.

    This is the phase-rectified signal average whose central step is DC. It is NaN at a distance
    where no anchor has an NN interval.
    """
    nn = _nn_intervals(recording)
    anchors = _anchors(recording.rr_ms, nn)
    if not anchors.any():
        return None
    reach = int(CURVE_BEATS[-1])
    # One row for each distance from the anchors, without a copy.
    shifted_ms, shifted_nn = (
        sliding_window_view(np.pad(values, reach), len(nn))
        for values in (np.where(nn, recording.rr_ms, 0), nn)
    )
    totals = np.einsum("ij,j->i", shifted_ms, anchors.astype(float))
    counts = np.array([np.count_nonzero(row & anchors) for row in shifted_nn])
    return np.where(counts > 0, totals / np.maximum(counts, 1), np.nan)


def _nn_intervals(recording: Recording) -> Bools:
    rr_ms = recording.rr_ms
    in_range = (rr_ms >= SHORTEST_NN_MS - SLACK) & (rr_ms <= LONGEST_NN_MS + SLACK)
    return recording.sinus_intervals & in_range


def _anchors(rr_ms: Floats, nn: Bools) -> Bools:
    """Mark each interval that is a little longer than the one before, amid four NN intervals."""
    anchors = np.zeros(len(rr_ms), dtype=bool)
    own, before = rr_ms[2:-1], rr_ms[1:-2]
    longer = (own > before + SLACK) & (own <= (1 + LARGEST_PROLONGATION) * before + SLACK)
    anchors[2:-1] = longer & nn[:-3] & nn[1:-2] & nn[2:-1] & nn[3:]
    return anchors
