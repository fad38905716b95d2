"""Signs, from the intervals alone, of rhythms in which turbulence has no meaning.

The rules and their limits are the project's own. `docs/validation.md` says how well they do.
"""

from dataclasses import dataclass

import numpy as np

from hrt_dashboard.core.arrays import Bools, Floats, cut

# The shares of a recording from which the user is warned.
FIBRILLATION_SHARE = 0.1
PACING_SHARE = 0.75
_BLOCK_INTERVALS = 64
_MOST_BLOCKS = 300
# Fibrillation is irregular at every lag. Bigeminy and trigeminy repeat at lag 2 or 3, and a low
# quantile of the differences looks past single ectopic beats.
_LAGS = (1, 2, 3, 4)
_DIFFERENCE_QUANTILE = 0.35
_IRREGULARITY = 0.055  # as a fraction of the median interval
# A block's level is the sum of these two quantiles and the median, which is finer than one tick.
_LOW_QUANTILE, _HIGH_QUANTILE = 0.3, 0.7
_FIXED_RATE_SPREAD = 0.008  # as a fraction of the level, either way
_LEAST_BLOCKS_FOR_PACING = 12


@dataclass(frozen=True)
class RhythmShares:
    """The fractions of a recording that look like fibrillation, and that keep one fixed rate."""

    irregular: float = 0.0
    fixed_rate: float = 0.0


def rhythm_shares(rr_ms: Floats, trusted: Bools) -> RhythmShares:
    """Judge up to 300 blocks of 64 intervals, spread evenly, by the `trusted` intervals in them.

    `rr_ms` and `trusted` have one value an interval. A block with under half of its intervals
    trusted counts as neither irregular nor fixed.
    """
    count = min(len(rr_ms) // _BLOCK_INTERVALS, _MOST_BLOCKS)
    if not count:
        return RhythmShares()
    starts = np.linspace(0, len(rr_ms) - _BLOCK_INTERVALS, count).astype(np.int64)
    blocks = cut(rr_ms, starts, 0, _BLOCK_INTERVALS, np.nan)
    blocks[~cut(trusted, starts, 0, _BLOCK_INTERVALS, False)] = np.nan
    blocks = blocks[np.isfinite(blocks).sum(axis=1) >= _BLOCK_INTERVALS // 2]
    median_ms = np.maximum(_quantile(blocks, 0.5), 1)
    differences_ms = [
        _quantile(np.abs(blocks[:, lag:] - blocks[:, :-lag]), _DIFFERENCE_QUANTILE) for lag in _LAGS
    ]
    irregular = np.count_nonzero(np.min(differences_ms, axis=0) > _IRREGULARITY * median_ms) / count
    if len(blocks) < _LEAST_BLOCKS_FOR_PACING:
        return RhythmShares(irregular)
    levels_ms = _quantile(blocks, _LOW_QUANTILE) + median_ms + _quantile(blocks, _HIGH_QUANTILE)
    log_levels = np.sort(np.log(levels_ms))
    # For each block, the number of blocks in the narrow band that starts at its level.
    band_ends = np.searchsorted(log_levels, log_levels + 2 * _FIXED_RATE_SPREAD)
    in_band = band_ends - np.arange(len(log_levels))
    return RhythmShares(irregular, float(in_band.max() / count))


def _quantile(rows: Floats, fraction: float) -> Floats:
    """Return each row's quantile among its numbers; NaN sorts last."""
    ranks = (np.isfinite(rows).sum(axis=1) * fraction).astype(int)
    return np.sort(rows, axis=1)[np.arange(len(rows)), ranks]
