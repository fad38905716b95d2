"""The three published detectors. Higher always means more turbulence."""

from dataclasses import dataclass

import numpy as np

from hrt_dashboard.core.arrays import Floats

DETECTORS = ("glrt", "mean_shape", "neyman_pearson", "learned")
# Lets a perfectly regular rhythm score zero rather than 0/0.
_LEAST_ENERGY = 1e-14


@dataclass(frozen=True, eq=False)
class Subspace:
    """The Karhunen-Loève (KL) basis and the two classes' statistics in it.

    `eigenvectors` has all 21 as columns, the strongest first. `mean` and `covariance_present`
    describe the first r coefficients with turbulence, `covariance_absent` those without, whose
    mean is taken as zero. These are μ, Σ1 and Σ0 of Martínez et al. 2008, eq. 4. `mean_t0_ms` is
    the training set's mean baseline interval, to which the time of x(t) is scaled.
    """

    mean_t0_ms: float
    eigenvectors: Floats
    mean: Floats
    covariance_present: Floats
    covariance_absent: Floats

    @property
    def basis(self) -> Floats:
        """B, the r leading eigenvectors, shape (21, r) (Solem et al. 2006, eq. 9)."""
        return self.eigenvectors[:, : len(self.mean)]

    @property
    def energies(self) -> Floats:
        """The mean square of each coefficient with turbulence: a pooled basis's eigenvalues."""
        return np.diag(self.covariance_present) + self.mean**2


def published_scores(signals: Floats, subspace: Subspace) -> dict[str, Floats]:
    """Score modulating signals of shape (..., 21). Each score has shape (...) and no unit.

    `glrt` is T(x), eq. 11 of Solem et al. 2006. `mean_shape` is Tμ(x), eq. 2 of the risk
    stratification paper by Martínez et al. `neyman_pearson` is eq. 6 of Martínez et al. 2008, which
    the risk stratification paper calls TΣ(x).

    Departure: the energy outside the subspace has a tiny floor, so that no score divides by zero.
    """
    samples, rank = subspace.basis.shape
    theta = signals @ subspace.basis
    offset = theta - subspace.mean
    total, inside = _energy(signals), _energy(theta)
    outside = np.maximum(total - inside, _LEAST_ENERGY)
    return {
        "glrt": (samples - rank) / rank * inside / outside,
        # B is orthonormal, so this denominator is the energy of x - Bμ.
        "mean_shape": total / (outside + _energy(offset)),
        "neyman_pearson": _squared_mahalanobis(theta, subspace.covariance_absent)
        - _squared_mahalanobis(offset, subspace.covariance_present),
    }


def _energy(vectors: Floats) -> Floats:
    return np.einsum("...i,...i->...", vectors, vectors)


def _squared_mahalanobis(vectors: Floats, covariance: Floats) -> Floats:
    return np.einsum("...i,...i->...", vectors @ np.linalg.inv(covariance), vectors)
