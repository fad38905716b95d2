"""What a column's numbers look like: row numbers, times, intervals or a waveform."""

import numpy as np

from hrt_dashboard.core.arrays import Floats
from hrt_dashboard.io.tabular.table import Column

NEEDED = "Turbulence needs the interval or the time of every single beat."
WAVEFORM = (
    f"This looks like an ECG or other waveform. {NEEDED} "
    "Export the beat annotations or RR intervals from the program that analysed it."
)
HEART_RATES = f"This looks like a table of heart rates. {NEEDED} Export the RR intervals instead."


def finite_sample(values: Floats | None) -> Floats:
    """Return the readable values, thinned to a few thousand."""
    if values is None:
        return np.empty(0)
    thinned = values[:: len(values) // 4000 * 2 + 1]
    return thinned[np.isfinite(thinned)]


def median(values: Floats | None) -> float:
    """Return about the median of the readable values, or NaN."""
    sample = finite_sample(values)
    return float(np.median(sample)) if len(sample) else np.nan


def steps(column: Column) -> Floats:
    """Return a sample of the differences from row to row."""
    return finite_sample(np.diff(column.numbers)) if column.numbers is not None else np.empty(0)


def is_counter(column: Column) -> bool:
    """Say whether a column numbers the rows."""
    found = steps(column)
    could_be = not column.is_clock and (
        column.heading.role in (None, "index") or column.heading.unit == "ticks"
    )
    # Whole seconds also step by one, at about 60 beats a minute, but then some repeat.
    could_be = could_be and bool(np.count_nonzero(found == 0) < 2 or (found < 0).any())
    return bool(could_be and len(found) and np.mean(found == 1) > 0.7 and np.mean(found > 0) > 0.95)


def is_rising(column: Column) -> bool:
    """Say whether a column runs on as time does. A few intervals can rise by chance."""
    found, values = steps(column), finite_sample(column.numbers)
    if not (len(found) and np.mean(found >= 0) > 0.97 and np.mean(found > 0) > 0.3):
        return False
    timed = column.is_clock or column.heading.role == "time"
    return bool(timed or len(found) > 30 or values[-1] >= 2 * values[0])


def is_regular(column: Column) -> bool:
    """Say whether a time column advances in equal steps, as beats never do."""
    found = steps(column)
    return bool(
        len(found) > 20 and np.ptp(np.percentile(found, [1, 99])) <= 0.002 * np.median(found)
    )


def is_sampled_signal(column: Column) -> bool:
    """Say whether the values are a waveform, which in raw units can have the size of intervals."""
    assert column.numbers is not None
    values = column.numbers[:5000][np.isfinite(column.numbers[:5000])]
    if len(values) and np.mean(values < 0) > 0.1:
        return True
    change = np.diff(values)
    energy = np.square(change).sum()
    if len(values) < 500 or not energy:
        return False
    # Intervals jump and come back. A wave keeps its direction, and an ECG does so in sharp spikes.
    persistence = (change[1:] * change[:-1]).sum() / energy
    spiky = np.abs(change).mean() < (0.51 + 0.2 * persistence) * np.sqrt(energy / len(change))
    return bool(persistence > 0.92 or (spiky and persistence > 0.2))


def could_be_intervals(column: Column) -> bool:
    """Say whether the values could be seconds, milliseconds or sample counts between beats."""
    middle = median(column.numbers)
    in_range = 0.2 <= middle <= 3 or 20 <= middle <= 3000
    return bool(
        in_range
        and np.mean(finite_sample(column.numbers) > 0) > 0.8
        and not is_sampled_signal(column)
    )


def proportional(first: Floats | None, second: Floats | None, tolerance: float) -> bool:
    """Say whether two series are, for the most part, the same in different units."""
    assert first is not None and second is not None
    with np.errstate(all="ignore"):
        ratio = finite_sample(first / second)
        return bool(len(ratio) and np.mean(np.abs(ratio / np.median(ratio) - 1) < tolerance) > 0.9)
