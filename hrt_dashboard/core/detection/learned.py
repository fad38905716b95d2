"""What the learned detector sees of a window.

It sees the 10 intervals before and the 15 after, in units of the person's variability around that
moment. It never sees the coupling interval or the pause. Stored models were trained on exactly
these features, so a change here needs a new model format version.

The detector is this project's own. The published ones (Solem et al. 2006, Martínez et al. 2008)
discard the earlier beats, which predict part of the variability after the VPB.
"""

from dataclasses import dataclass

import numpy as np

from hrt_dashboard.core.arrays import Floats, Ints, cut
from hrt_dashboard.core.detection.modulation import RESPONSE_INTERVALS, T0_INTERVALS
from hrt_dashboard.core.recording import Recording

# Intervals on each side of a window, and the lags in beats, over which variability is measured.
_BACKGROUND = 64
_LAGS = (1, 2, 3, 4, 6, 8, 12, 20)
_SCALE_LAGS = [_LAGS.index(lag) for lag in (2, 4, 8)]
_WINDOW = 2 + RESPONSE_INTERVALS
_BLOCK = 512
# As a share of T0; off the grid of whole milliseconds, so never a tie.
_MAX_SINUS_DEVIATION = 0.3501
# One typical difference and a floor stand in where the background is missing or flat.
_TYPICAL_DIFFERENCE, _VARIABILITY_FLOOR = 0.02, 0.002
_RECENT_FLOOR = 0.05
_TYPICAL_T0_MS = 800
# Intervals are compressed beyond this many times the background variability.
_LINEAR_RANGE = 4
N_EARLIER_FEATURES = T0_INTERVALS + len(_LAGS) + 3
N_FEATURES = N_EARLIER_FEATURES + RESPONSE_INTERVALS


@dataclass(frozen=True, eq=False)
class Surroundings:
    """One row a window. Intervals are log(RR / T0), with 0 in `before` where one is not sinus.

    `variability` is the mean absolute difference at several lags, in the beats on both sides.
    """

    before: Floats
    after: Floats
    variability: Floats
    t0_ms: Floats

    @property
    def scale(self) -> Floats:
        """The size of the background variability, as a column."""
        return self.variability[:, _SCALE_LAGS].mean(axis=1, keepdims=True)


def surroundings(recording: Recording, centres: Ints, t0_ms: Floats) -> Surroundings:
    """Measure the beats around windows that passed the selection rules.

    `centres` are the indices of the coupling intervals, and `t0_ms` their baselines in ms.
    """
    before, variability = (
        np.empty((len(centres), T0_INTERVALS)),
        np.empty((len(centres), len(_LAGS))),
    )
    for start in range(0, len(centres), _BLOCK):
        part = slice(start, start + _BLOCK)
        before[part], variability[part] = _background(recording, centres[part], t0_ms[part])
    after = np.log(cut(recording.rr_ms, centres, 2, _WINDOW, np.nan) / t0_ms[:, None])
    return Surroundings(before, after, variability, t0_ms)


def _background(recording: Recording, centres: Ints, t0_ms: Floats) -> tuple[Floats, Floats]:
    span = (-_BACKGROUND, _WINDOW + _BACKGROUND)
    # One window a column, in single precision: this is most of an analysis's arithmetic.
    ratio = cut(recording.rr_ms, centres, *span, np.nan).T.astype(np.float32, order="C")
    ratio /= t0_ms.astype(np.float32)
    clean = np.abs(ratio - 1) < _MAX_SINUS_DEVIATION
    clean &= cut(recording.sinus_intervals, centres, *span, False).T
    clean[_BACKGROUND : _BACKGROUND + _WINDOW] = False
    ratio[~clean] = 1
    logs, weights = np.log(ratio), clean.astype(np.float32)
    variability = np.empty((len(centres), len(_LAGS)))
    for k, lag in enumerate(_LAGS):
        pairs = weights[lag:] * weights[:-lag]
        total = np.einsum("ij,ij->j", np.abs(logs[lag:] - logs[:-lag]), pairs)
        mean_difference = (total + _TYPICAL_DIFFERENCE) / (pairs.sum(axis=0) + 1)
        variability[:, k] = mean_difference + _VARIABILITY_FLOOR
    return logs[_BACKGROUND - T0_INTERVALS : _BACKGROUND].T, variability


def _compressed(intervals: Floats, scale: Floats) -> Floats:
    return _LINEAR_RANGE * np.arcsinh(intervals / (_LINEAR_RANGE * scale))


def features(around: Surroundings) -> Floats:
    """Return the network's input, one row a window, without units.

    The columns are RR-10..RR-1, the variability at each lag, its overall size, T0, the variability
    just before the VPB, and RR1..RR15. The first `N_EARLIER_FEATURES` hold nothing of the response.
    """
    scale = around.scale
    recent = np.abs(np.diff(around.before)).mean(axis=1, keepdims=True)
    return np.hstack(
        (
            _compressed(around.before, scale),
            np.log(around.variability / scale),
            np.log(scale),
            np.log(around.t0_ms[:, None] / _TYPICAL_T0_MS),
            np.log(recent / scale + _RECENT_FLOOR),
            _compressed(around.after, scale),
        )
    )
