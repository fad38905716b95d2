"""The modulating signal x(t) after a VPB (Solem et al. 2006, eq. 4 to 6).

The paper takes one T0 for each subject. Here each VPB has its own, because a day's heart rate
varies far more than the response does.
"""

import numpy as np

from hrt_dashboard.core.arrays import Floats, Ints, cut
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.core.settings import Settings

SAMPLE_TIMES_S = np.arange(21) / 2
T0_INTERVALS = 10
RESPONSE_INTERVALS = 15


def baselines(recording: Recording, centres: Ints, settings: Settings) -> Floats:
    """Return T0 in ms: the mean of up to 10 intervals before, back to the first unclean one.

    The centres must have passed the selection rules, which vouch for the nearest intervals.
    """
    before = cut(recording.rr_ms, centres, -T0_INTERVALS, 0, np.nan)[:, ::-1]
    vouched = min(settings.intervals_before, T0_INTERVALS)
    reference = before[:, :vouched].mean(axis=1, keepdims=True)
    limit = settings.max_deviation_pct / 100 * reference + settings.slack
    clean = cut(recording.sinus_intervals, centres, -T0_INTERVALS, 0, False)[:, ::-1]
    clean &= np.abs(before - reference) <= limit
    clean[:, :vouched] = True
    return before.mean(axis=1, where=np.logical_and.accumulate(clean, axis=1))


def modulating_signals(after_ms: Floats, t0_ms: Floats, mean_t0_ms: float) -> Floats:
    """Sample x(t) at `SAMPLE_TIMES_S`.

    Parameters
    ----------
    after_ms : shape (n, 15 or more)
        RR1, RR2, ... of each VPB. Only the first 15 are used; past them x holds its last value.
    t0_ms : shape (n,)
        The baseline interval of each VPB.
    mean_t0_ms : float
        The training set's mean baseline, to which time is scaled.

    Returns
    -------
    Shape (n, 21). Positive values mean a faster heart.
    """
    n = len(t0_ms)
    if not n:
        return np.empty((0, len(SAMPLE_TIMES_S)))
    relative = after_ms[:, :RESPONSE_INTERVALS] / t0_ms[:, None]
    knots_s, values = np.zeros((2, n, RESPONSE_INTERVALS + 1))
    knots_s[:, 1:] = np.cumsum(relative, axis=1) * (mean_t0_ms / 1000)
    values[:, 1:] = 1 / relative - 1
    times_s = np.minimum(SAMPLE_TIMES_S, knots_s[:, -1:])
    # Laying the rows end to end lets one call interpolate them all.
    shift = np.arange(n)[:, None] * (np.ceil(knots_s[:, -1].max()) + 1)
    return np.interp(times_s + shift, (knots_s + shift).ravel(), values.ravel())
