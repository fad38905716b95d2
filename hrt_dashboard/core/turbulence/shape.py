"""Whether the response to VPBs has the shape of turbulence, and not that of another disturbance.

Turbulence is an early acceleration and a later deceleration (Bauer et al. 2008). The learned
detector only tells a response from none, so three features are tested here, and each must show:

1. Acceleration: the early intervals are shorter than the beats before the VPB predict.
2. Deceleration: the late intervals are longer than the early ones.
3. A swing: the acceleration builds up over some beats, or the deceleration overshoots the baseline.
   A speed-up that starts at its full size and then ends or fades does neither.

Demanding all three is an intersection-union test (Berger 1982). Nothing in it is trained. An
overshoot alone cannot be demanded: in many people with a normal TS it is lost in the noise.
"""

import numpy as np

from hrt_dashboard.core.arrays import Floats, Ints, cut
from hrt_dashboard.core.detection.modulation import RESPONSE_INTERVALS, baselines
from hrt_dashboard.core.distributions import normal_below
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.core.settings import Settings

# Few VPBs can show a response but not its shape, so the demand grows with their number up to this.
VPBS_FOR_FULL_DEMAND = 75
_PREDICTING_INTERVALS = 5
_RIDGE = 5.0
_LEAST_VARIANCE = 1e-12


def _mean_of(first: int, last: int) -> Floats:
    """Return the weights that average RR`first` to RR`last`."""
    beats = np.arange(1, RESPONSE_INTERVALS + 1)
    return ((beats >= first) & (beats <= last)) / (last - first + 1)


# Each is positive in turbulence. They were chosen on ltstdb, edb and ltafdb.
_CONTRASTS = {
    "acceleration": -_mean_of(2, 3),
    "deceleration": _mean_of(8, 13) - _mean_of(2, 5),
    # RR3 and RR4 shorten by at least 25 % more than RR1.
    "build_up": 1.25 * _mean_of(1, 1) - _mean_of(3, 4),
    # The last intervals take out part of any slow drift.
    "overshoot": _mean_of(8, 12) - 0.4 * _mean_of(14, 15),
}


def shape_p_value(
    recording: Recording, vpbs: Ints, shams: Ints, scale: Floats, settings: Settings
) -> float:
    """Return the weighted p-value of the feature of turbulence that shows least.

    `vpbs` and `shams` are the sorted centres of the VPBs and of the VPB-free windows near them,
    repeats included. `scale` is the background variability at each sham, as a share of an interval.

    Departure from Berger: below `VPBS_FOR_FULL_DEMAND` each p-value is weighted down, so that a
    feature need only be likely, or with the fewest VPBs not be contradicted.
    """
    vpb_scale = np.interp(vpbs, shams, scale)
    vpb_before, vpb_contrasts = _measure(recording, vpbs, vpb_scale, settings)
    before, contrasts = _measure(recording, shams, scale, settings)
    # The earlier beats predict part of what follows, by ridge regression on the VPB-free windows.
    centred = before - before.mean(axis=0)
    ridge = _RIDGE * np.eye(before.shape[1])
    slopes = np.linalg.solve(centred.T @ centred + ridge, centred.T @ contrasts)
    observed, noise = vpb_contrasts - vpb_before @ slopes, contrasts - before @ slopes

    # VPBs that only stir up the variability must not pass by chance, so their own spread counts.
    variance = np.maximum(observed.var(axis=0), noise.var(axis=0)) / len(vpbs)
    repeats = np.unique(shams, return_counts=True)[1]
    variance += noise.var(axis=0) * (repeats @ repeats) / len(shams) ** 2
    z = (observed.mean(axis=0) - noise.mean(axis=0)) / np.sqrt(variance + _LEAST_VARIANCE)
    p = dict(zip(_CONTRASTS, map(normal_below, -z), strict=True))
    # Either sign of a swing will do, which takes Šidák's correction for two tries.
    swing = 1 - (1 - min(p["build_up"], p["overshoot"])) ** 2
    weight = min(len(vpbs) / VPBS_FOR_FULL_DEMAND, 1)
    # The swing is the faintest feature, so it is the last to be demanded.
    return float(max(weight * p["acceleration"], weight * p["deceleration"], weight**2 * swing))


def _measure(
    recording: Recording, centres: Ints, scale: Floats, settings: Settings
) -> tuple[Floats, Floats]:
    """Return each window's earlier intervals and its contrasts, in units of `scale`."""
    count = min(settings.intervals_before, _PREDICTING_INTERVALS)
    before = cut(recording.rr_ms, centres, -count, 0, np.nan)
    after = cut(recording.rr_ms, centres, 2, 2 + RESPONSE_INTERVALS, np.nan)
    baseline = baselines(recording, centres, settings)[:, None]
    before, after = (np.log(rr_ms / baseline) / scale[:, None] for rr_ms in (before, after))
    return before, after @ np.column_stack(list(_CONTRASTS.values()))
