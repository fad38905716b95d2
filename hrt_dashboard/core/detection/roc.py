"""Receiver operating characteristic (ROC) curves. A higher score must mean more turbulence."""

import numpy as np

from hrt_dashboard.core.arrays import Floats

# Martínez et al. 2008 compare detectors at this rate (section V.B).
FALSE_ALARM_RATE = 0.1
# Beats timed in ticks give exact ties, which rounding error must not break.
_SCORE_DECIMALS = 9
_RATE_SLACK = 1e-12


class Ranking:
    """The scores with and without turbulence, sorted once so that resampling them is cheap."""

    def __init__(self, present: Floats, absent: Floats) -> None:
        scores = np.round(np.append(present, absent), _SCORE_DECIMALS)
        levels, ranks = np.unique(-scores, return_inverse=True)
        self._n_levels = len(levels)
        self._ranks = ranks[: len(present)], ranks[len(present) :]

    def curve(self, weights: tuple[Floats, Floats] | None = None) -> tuple[Floats, Floats]:
        """Return the false-alarm rate P_FA and the detection rate P_D, as fractions.

        Both rise from 0 to 1, with one point for each distinct score. `weights` says how often each
        score of each class counts; the default is once.
        """
        present, absent = (
            np.append(0, np.cumsum(np.bincount(ranks, weight, self._n_levels)))
            for ranks, weight in zip(self._ranks, weights or (None, None), strict=True)
        )
        return absent / absent[-1], present / present[-1]

    def figures(self, weights: tuple[Floats, Floats] | None = None) -> tuple[float, float]:
        """Return the area under the curve (AUC), and the best P_D at a P_FA of at most 0.1.

        Both are fractions. A tie between the classes counts half towards the area. P_D is that of a
        real threshold, and is not interpolated.
        """
        false_alarms, detections = self.curve(weights)
        allowed = np.searchsorted(false_alarms, FALSE_ALARM_RATE + _RATE_SLACK) - 1
        return float(np.trapezoid(detections, false_alarms)), float(detections[allowed])
