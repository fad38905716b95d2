"""The modulating signal x(t) after a VPB (Solem et al. 2006, eq. 4 to 6).

Departure from the paper: it takes one T0 for each subject. Here each VPB has its own, because a
day's heart rate varies far more than the response does.
"""

import numpy as np

from hrt_dashboard.core.arrays import Floats, Ints, cut
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.core.settings import Settings

# The paper samples 10 s at 2 Hz (section 4).
SAMPLE_TIMES_S = np.arange(21) / 2
T0_INTERVALS = 10
RESPONSE_INTERVALS = 15


def baselines(recording: Recording, centres: Ints, settings: Settings) -> Floats:
    """Return T0, the baseline interval of each window, in ms, shape (n,).

    T0 is the mean of the 10 intervals before the VPB, which is one term of the sum in eq. 4.
    Departure: the mean goes back only as far as the intervals are sinus and near the reference
    interval.

    `centres` are the indices of the n coupling intervals. They must have passed the selection
    rules, so the nearest intervals are not checked again.
    """
    # The columns run back in time: RR-1, RR-2, ...
    before = cut(recording.rr_ms, centres, -T0_INTERVALS, 0, np.nan)[:, ::-1]
    checked = min(settings.intervals_before, T0_INTERVALS)
    reference = before[:, :checked].mean(axis=1, keepdims=True)
    limit = settings.max_deviation_pct / 100 * reference + settings.slack
    clean = cut(recording.sinus_intervals, centres, -T0_INTERVALS, 0, False)[:, ::-1]
    clean &= np.abs(before - reference) <= limit
    clean[:, :checked] = True
    return before.mean(axis=1, where=np.logical_and.accumulate(clean, axis=1))


def modulating_signals(after_ms: Floats, t0_ms: Floats, mean_t0_ms: float) -> Floats:
    """Sample x(t) at `SAMPLE_TIMES_S`.

    x is 0 at the first sinus beat after the VPB, and T0 / RR - 1 at the end of each later interval
    (eq. 5). Time is scaled by the mean T0 over this T0 (eq. 6). The paper does not say how it
    interpolates; here it is linear.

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
    Shape (n, 21), as a fraction of the baseline heart rate. Positive values mean a faster heart.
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
