"""Means of rows drawn with replacement, for the bootstrap and the sham test."""

import numpy as np

from hrt_dashboard.core.arrays import Floats, Ints, product

DRAWS = 999
# Beyond this many rows in a mean, its normal limit is as good and far cheaper.
_LARGEST_EXACT = 100


def resampled_means(rows: Floats, size: int, rng: np.random.Generator) -> Floats:
    """Return `DRAWS` means, each of `size` rows drawn with replacement; shape (DRAWS, columns)."""
    if size <= _LARGEST_EXACT:
        total = np.zeros((DRAWS, rows.shape[1]))
        for picks in rng.integers(len(rows), size=(size, DRAWS)):
            total += rows.take(picks, axis=0)
        return total / size
    mean = rows.mean(axis=0)
    centred = rows - mean
    variances, axes = np.linalg.eigh(np.einsum("ij,ik->jk", centred, centred) / (len(rows) * size))
    # The symmetric root is unique, so the draws do not depend on the eigenvectors' signs.
    root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
    return mean + product(rng.standard_normal((DRAWS, rows.shape[1])), root)


def evenly_by_weight(weights: Floats, count: int) -> Ints:
    """Return `count` indices, each as often as its weight asks. The weights sum to 1."""
    # Off the middle of each step, so that no tie with a round sum of weights is left to rounding.
    return np.searchsorted(np.cumsum(weights), (np.arange(count) + 1 / np.e) / count)


def percentiles(draws: Floats, *fractions: float) -> Floats:
    """Return nearest-rank quantiles of each column, several times faster than `np.quantile`."""
    ranks = np.rint(np.array(fractions) * (len(draws) - 1)).astype(int)
    return np.sort(draws.T, axis=-1)[..., ranks].T
