"""ROC curves. Scores are oriented so that higher speaks for the first class."""

import numpy as np

from hrt_dashboard.core.arrays import Floats

FALSE_ALARM_RATE = 0.1


class Ranking:
    """Two classes' scores, sorted once so that many reweightings are cheap."""

    def __init__(self, present: Floats, absent: Floats) -> None:
        # Beats timed in ticks give exact ties, which rounding error must not break.
        levels, ranks = np.unique(-np.round(np.append(present, absent), 9), return_inverse=True)
        self._n_levels = len(levels)
        self._ranks = ranks[: len(present)], ranks[len(present) :]

    def curve(self, weights: tuple[Floats, Floats] | None = None) -> tuple[Floats, Floats]:
        """Return the false-alarm and the detection rate at each threshold, from 0 to 1."""
        present, absent = (
            np.append(0, np.cumsum(np.bincount(ranks, weight, self._n_levels)))
            for ranks, weight in zip(self._ranks, weights or (None, None), strict=True)
        )
        return absent / absent[-1], present / present[-1]

    def figures(self, weights: tuple[Floats, Floats] | None = None) -> tuple[float, float]:
        """Return the area under the curve, and the best detection at up to 10 % false alarms."""
        false_alarms, detections = self.curve(weights)
        allowed = np.searchsorted(false_alarms, FALSE_ALARM_RATE + 1e-12) - 1
        return float(np.trapezoid(detections, false_alarms)), float(detections[allowed])
