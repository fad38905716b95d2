"""Signs, from the intervals alone, of rhythms in which turbulence has no meaning."""

from dataclasses import dataclass

import numpy as np

from hrt_dashboard.core.arrays import Bools, Floats, cut

FIBRILLATION_SHARE = 0.1
PACING_SHARE = 0.75
_BLOCK = 64
_MOST_BLOCKS = 300
_IRREGULARITY = 0.055
_FIXED_RATE_SPREAD = 0.008
_LEAST_BLOCKS_FOR_PACING = 12


@dataclass(frozen=True)
class RhythmShares:
    """The part of a recording that looks like fibrillation, and that keeps one fixed rate."""

    irregular: float = 0.0
    fixed_rate: float = 0.0


def rhythm_shares(rr_ms: Floats, trusted: Bools) -> RhythmShares:
    """Judge blocks of 64 intervals, spread evenly, by the `trusted` intervals in them."""
    count = min(len(rr_ms) // _BLOCK, _MOST_BLOCKS)
    if not count:
        return RhythmShares()
    starts = np.linspace(0, len(rr_ms) - _BLOCK, count).astype(np.int64)
    blocks = cut(rr_ms, starts, 0, _BLOCK, np.nan)
    blocks[~cut(trusted, starts, 0, _BLOCK, False)] = np.nan
    blocks = blocks[np.isfinite(blocks).sum(axis=1) >= _BLOCK // 2]
    typical = np.maximum(_quantile(blocks, 0.5), 1)
    # Fibrillation is irregular at every lag. Bigeminy and trigeminy repeat at lag 2 or 3, and a low
    # quantile looks past single ectopic beats.
    steps = [_quantile(np.abs(blocks[:, k:] - blocks[:, :-k]), 0.35) for k in (1, 2, 3, 4)]
    irregular = np.count_nonzero(np.min(steps, axis=0) > _IRREGULARITY * typical) / count
    if len(blocks) < _LEAST_BLOCKS_FOR_PACING:
        return RhythmShares(irregular)
    rates = np.sort(np.log(_quantile(blocks, 0.3) + typical + _quantile(blocks, 0.7)))
    alike = np.searchsorted(rates, rates + 2 * _FIXED_RATE_SPREAD) - np.arange(len(rates))
    return RhythmShares(irregular, float(alike.max() / count))


def _quantile(rows: Floats, fraction: float) -> Floats:
    """Return each row's quantile among its numbers; NaN sorts last."""
    ranks = (np.isfinite(rows).sum(axis=1) * fraction).astype(int)
    return np.sort(rows, axis=1)[np.arange(len(rows)), ranks]
