"""Find rows that are missing from a list of intervals, from its times or its row numbers."""

import numpy as np
from scipy.ndimage import median_filter

from hrt_dashboard.core.arrays import Floats
from hrt_dashboard.io.tabular.shapes import finite_sample, median
from hrt_dashboard.io.tabular.table import Column

_MS_PER_UNIT = np.array([1e-6, 1e-3, 1, 1000, 60_000, 3_600_000, 86_400_000])
_BLOCK = 10
_SHORTEST_BEAT_MS = 200


def fits(rr: Column, time: Column) -> bool:
    """Say whether the intervals add up to the times, in some pair of units."""
    assert rr.numbers is not None and time.numbers is not None
    rr_ms = rr.numbers * (1000 if median(rr.numbers) < 10 else 1)
    if (scale := _ms_per_unit(rr_ms, time.numbers)) is None:
        return len(rr_ms) < 2
    ratio = _block_ratios(rr_ms, time.numbers, 3 * _BLOCK)
    # Where many rows are missing, single steps still agree.
    single = finite_sample(np.abs(_excess(rr_ms, time.numbers * scale)))
    return bool(
        median(np.abs(ratio / scale - 1)) < 0.03 or (len(single) and np.mean(single < 2) > 0.5)
    )


def _block_ratios(rr_ms: Floats, times: Floats, block: int) -> Floats:
    """Return the milliseconds that pass for each unit of time, over every run of `block` rows."""
    block, elapsed = min(block, len(times) - 1), np.nancumsum(rr_ms)
    with np.errstate(all="ignore"):
        return (elapsed[block:] - elapsed[:-block]) / (times[block:] - times[:-block])


def _excess(rr_ms: Floats, times_ms: Floats) -> Floats:
    # A row's time may be the end of its interval or the start.
    steps = np.diff(times_ms)
    return min((steps - rr_ms[1:], steps - rr_ms[:-1]), key=_spread)


def lost_by_time(rr_ms: Floats, times: Floats) -> Floats:
    """Return the milliseconds missing ahead of each row; zeros if the times do not fit at all."""
    lost = np.zeros(len(rr_ms))
    scale = _ms_per_unit(rr_ms, times)
    if scale is None:
        return lost
    steps = np.diff(times) * scale
    excess = _excess(rr_ms, times * scale)
    # A clock that goes back, as where rows are repeated, breaks the series too.
    lost[1:][steps < -1000] = 1
    whole_seconds = np.all(np.abs((finite_sample(steps) + 500) % 1000 - 500) < 0.01)
    spread = _spread(excess)
    if spread < 20 and not whole_seconds:
        lost[1:] = np.where(np.abs(excess) > _SHORTEST_BEAT_MS, np.fmax(excess, 1), 0)
        return lost
    # Arrival times and whole seconds wobble. Only a lag that comes and stays is a dropout.
    tolerance = 1000 + 1.5 * min(spread, 1000)
    excess = np.nan_to_num(excess)
    lag = median_filter(np.cumsum(excess), size=2 * _BLOCK + 1, mode="nearest")
    rows = np.flatnonzero(excess > tolerance)
    stays = lag[np.minimum(rows + 3, len(lag) - 1)] - lag[np.maximum(rows - 4, 0)] > tolerance
    lost[rows[stays] + 1] = excess[rows[stays]]
    return lost


def _spread(excess: Floats) -> float:
    sample = np.abs(finite_sample(excess))
    if not len(sample):
        return np.inf
    # The mean settles a tie, as in a steady rhythm with a few premature beats.
    return float(np.percentile(sample, 70) + 0.01 * np.minimum(sample, 500).mean())


def _ms_per_unit(rr_ms: Floats, times: Floats) -> float | None:
    if len(times) < 2:
        return None
    with np.errstate(all="ignore"):
        ratio = median(_block_ratios(rr_ms, times, _BLOCK))
        if not ratio > 0:
            return None
        nearest = _MS_PER_UNIT[np.abs(np.log(_MS_PER_UNIT / ratio)).argmin()]
        if 0.6 < ratio / nearest < 1.3:
            return float(nearest)
        # Times in samples: any constant ratio will do.
        for own in (rr_ms[1:], rr_ms[:-1]):
            ratios = own / np.diff(times)
            if median(np.abs(ratios / median(ratios) - 1)) < 0.002:
                return median(ratios)
    return None


def lost_by_counter(rr_ms: Floats, counter: Floats) -> Floats:
    """Return about the milliseconds missing ahead of each row whose number skips."""
    skipped = np.diff(counter, prepend=np.nan) - 1
    return np.where(np.abs(skipped) > 0, np.clip(skipped, 0.001, 1e6) * median(rr_ms), 0.0)
