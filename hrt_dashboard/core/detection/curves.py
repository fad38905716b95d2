"""What a class of windows looks like: Fig. 1 and 2 of Martínez et al. 2008."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hrt_dashboard.core.arrays import Floats

BAND_PERCENTILES = (10, 90)
# As many as the paper draws.
_SINGLES = 100


@dataclass(frozen=True, eq=False)
class Curves:
    """The `mean` of some curves, shape (m,), and the `band` that holds 80 % of them, shape (2, m).

    `singles` has up to 100 of them, evenly spread. They are people's data, and go in no file.
    """

    mean: Floats
    band: Floats
    singles: Floats

    @classmethod
    def of(cls, rows: Floats) -> Self:
        """Summarise curves of shape (n, m), in their own unit."""
        kept = np.linspace(0, len(rows) - 1, min(len(rows), _SINGLES)).astype(int)
        return cls(rows.mean(axis=0), np.percentile(rows, BAND_PERCENTILES, axis=0), rows[kept])


@dataclass(frozen=True, eq=False)
class ClassCurves:
    """A class's tachograms, with `intervals_before` the VPB, and its modulating signals x(t).

    Departure: the paper draws the intervals as they are. Here each is less its window's baseline
    T0, since people's rates differ far more than they respond.
    """

    tachograms_ms: Curves
    signals: Curves
    intervals_before: int
