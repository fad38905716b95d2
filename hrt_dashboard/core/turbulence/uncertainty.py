"""How far the consensus indices can be trusted: their 95 % intervals."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtrit

from hrt_dashboard.core.arrays import Floats
from hrt_dashboard.core.settings import Settings
from hrt_dashboard.core.turbulence.classical import onsets, timing, window_slopes
from hrt_dashboard.core.turbulence.resampling import percentiles, resampled_means

MIN_VPBS_FOR_INTERVALS = 5


@dataclass(frozen=True, eq=False)
class Confidence:
    """95 % bootstrap intervals. `band_ms` has a low and a high row, for the tachogram's shape."""

    onset_pct: tuple[float, float]
    slope_ms_per_rr: tuple[float, float]
    band_ms: Floats


def confidence(
    tachograms_ms: Floats, settings: Settings, rng: np.random.Generator
) -> Confidence | None:
    """Bootstrap the VPBs. Too few of them give None, since the interval would be too narrow."""
    n = len(tachograms_ms)
    if n < MIN_VPBS_FOR_INTERVALS:
        return None
    # Heart rate differs between VPBs far more than the response does, and moves neither index.
    reference = tachograms_ms[:, : settings.intervals_before].mean(axis=1, keepdims=True)
    shapes = tachograms_ms - reference + reference.mean()
    draws = resampled_means(np.column_stack((shapes, onsets(tachograms_ms, settings))), n, rng)
    # Plain percentiles are too narrow in small samples; widen them as Student's t does.
    tail = float(ndtr(np.sqrt(n / (n - 1)) * stdtrit(n - 1, 0.025)))
    low, high = percentiles(draws, tail, 1 - tail)
    # TS is a maximum, which resampling pushes up: its lower end keeps the measured window.
    candidates = window_slopes(draws[:, settings.intervals_before + 2 : -1], settings)
    measured = candidates[:, timing(shapes.mean(axis=0), settings) - 1]
    return Confidence(
        onset_pct=(float(low[-1]), float(high[-1])),
        slope_ms_per_rr=(
            float(percentiles(measured, tail)[0]),
            float(percentiles(candidates.max(axis=1), 1 - tail)[0]),
        ),
        band_ms=np.stack((low[:-1], high[:-1])),
    )
