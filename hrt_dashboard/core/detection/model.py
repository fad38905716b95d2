"""A trained model: what the detectors need, and the classes that scores are read against."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hrt_dashboard.core.arrays import Floats
from hrt_dashboard.core.detection.detectors import Subspace
from hrt_dashboard.core.network import Network
from hrt_dashboard.core.turbulence.posterior import Prior

MAX_DIMENSION = 10
QUANTILE_LEVELS = np.linspace(0, 1, 41)


@dataclass(frozen=True, eq=False)
class ReferenceClass:
    """A summary of one training class.

    `coefficients` is a sample of single windows in KL space, shape (m, r).
    `score_quantiles[size][detector]` holds the scores of averages of `size` windows of one
    recording, at `QUANTILE_LEVELS`.
    """

    coefficients: Floats
    score_quantiles: Mapping[int, Mapping[str, Floats]]


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """The detectors' parameters and their origin. Load one with `read_model`.

    `subspace` is the Karhunen-Loève (KL) basis with the class statistics of Martínez et al. 2008,
    eq. 6. `present` and `absent` are the classes with and without turbulence. `digest` identifies
    the numbers that decide a score.
    """

    name: str
    digest: str
    subspace: Subspace
    learned: Network
    present: ReferenceClass
    absent: ReferenceClass
    origin: Mapping[str, Any]
    # The best estimate's prior. It is no part of a model's file: each gets the shipped one.
    prior: Prior

    def __repr__(self) -> str:
        return f"<Model {self.name!r}>"

    def reference_size(self, n_vpbs: int) -> int:
        """Return the largest tabulated group size that is at most `n_vpbs`."""
        sizes = self.present.score_quantiles.keys() & self.absent.score_quantiles.keys()
        return max((size for size in sizes if size <= n_vpbs), default=1)
