"""Which columns hold the intervals, times and labels, and in which unit."""

from dataclasses import replace

import numpy as np

from hrt_dashboard.core.arrays import Floats
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.io import headings
from hrt_dashboard.io.labels import guess_meanings
from hrt_dashboard.io.table import NO_COLUMN, Column, QuestionError, ReadOptions, Table

# No heart stays outside these median intervals for a whole recording.
PLAUSIBLE_RR_MS = (200, 3000)
# Whole numbers below this may be sample counts as well as milliseconds.
_SURELY_MS = 330
_NEEDED = "Turbulence needs the interval or the time of every single beat."
_WAVEFORM = (
    f"This looks like an ECG or other waveform. {_NEEDED} "
    "Export the beat annotations or RR intervals from the program that analysed it."
)
_HEART_RATES = f"This looks like a table of heart rates. {_NEEDED} Export the RR intervals instead."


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


def _steps(column: Column) -> Floats:
    return finite_sample(np.diff(column.numbers)) if column.numbers is not None else np.empty(0)


def is_counter(column: Column) -> bool:
    """Say whether a column numbers the rows."""
    steps = _steps(column)
    return bool(
        len(steps)
        and not column.is_clock
        and headings.role(column.heading) in (None, "index")
        and np.mean(steps == 1) > 0.7
        and np.mean(steps > 0) > 0.95
    )


def _is_rising(column: Column) -> bool:
    steps = _steps(column)
    return bool(len(steps) and np.mean(steps >= 0) > 0.97 and np.mean(steps > 0) > 0.3)


def choose_columns(table: Table, options: ReadOptions) -> ReadOptions:
    """Fill in the three columns, by number."""
    taken = [table.column(key) for key in (options.rr_column, options.time_column)]
    label = table.column(options.label_column)
    if options.label_column is None:
        label = _label_column([c for c in table.columns if c not in taken])
    free = [c for c in table.columns if c.numbers is not None and c not in (*taken, label)]
    free = [c for c in free if not is_counter(c)]
    rr, time = taken
    if options.rr_column is None:
        rr = _rr_column(free, options)
    if options.time_column is None:
        time = _time_column([c for c in free if c is not rr], beats_only=rr is None)
    for column in (rr, time):
        if column and column.numbers is None:
            raise InputError(f"Column {column.number} ({column.title}) does not hold numbers.")
    if label and label.codes is None:
        raise InputError(f"Column {label.number} has too many different values to be beat labels.")
    chosen = replace(
        options,
        rr_column=rr.number if rr else NO_COLUMN,
        time_column=time.number if time else NO_COLUMN,
        label_column=label.number if label else NO_COLUMN,
    )
    if rr is None and options.rr_column is None and options.time_column is None:
        _refuse_other_data(free, time)
    if rr is None and time is None:
        raise QuestionError("Which column holds the RR intervals?", "rr_column", chosen)
    return chosen


def _label_column(columns: list[Column]) -> Column | None:
    ranked = []
    for column in columns:
        counts, role = column.word_counts(), headings.role(column.heading)
        if not counts or role not in (None, "label", "index"):
            continue
        meanings = guess_meanings(counts)
        known = sum(counts[w] for w in meanings if w) / max(sum(counts[w] for w in counts if w), 1)
        if column.numbers is None:
            suits = known > 0.5 or not column.heading
        else:
            suits = known == 1 and not column.heading and len(counts) > 1
        if suits or role == "label":
            ranked.append((known > 0.5, role == "label", len(counts) > 1, column.number, column))
    # Of ann2rr's two label columns, the later one ends the interval.
    return max(ranked)[-1] if ranked else None


def _rr_column(columns: list[Column], options: ReadOptions) -> Column | None:
    columns = [c for c in columns if not c.is_clock and not (_is_rising(c) and len(_steps(c)) > 9)]
    found = [c for c in columns if headings.role(c.heading) == "rr"]
    if not found:
        unnamed = [c for c in columns if headings.role(c.heading) in (None, "index", "time")]
        found = [c for c in unnamed if _could_be_intervals(c)]
        found = [c for c in found if not 3 < median(c.numbers) < 200] or found
    if len(found) > 1 and not all(_same_series(found[0], other) for other in found[1:]):
        names = " and ".join(column.title for column in found)
        raise QuestionError(
            f"More than one column could hold the RR intervals: {names}. Which is it?",
            "rr_column",
            options,
        )
    return found[0] if found else None


def _could_be_intervals(column: Column) -> bool:
    values, middle = finite_sample(column.numbers), median(column.numbers)
    in_range = 0.2 <= middle <= 3 or 20 <= middle <= 3000
    return bool(in_range and np.mean(values > 0) > 0.8 and not _is_smooth_wave(column))


def _is_smooth_wave(column: Column) -> bool:
    """An ECG in raw units has plausible values, but sharp spikes that take several rows."""
    assert column.numbers is not None
    values = column.numbers[:5000][np.isfinite(column.numbers[:5000])]
    if len(values) < 500:
        return False
    steps = np.diff(values)
    energy = steps @ steps
    if not energy or steps[1:] @ steps[:-1] < 0.5 * energy:
        return False
    return bool(np.abs(steps).mean() < 0.55 * np.sqrt(energy / len(steps)))


def _same_series(first: Column, second: Column) -> bool:
    assert first.numbers is not None and second.numbers is not None
    with np.errstate(all="ignore"):
        ratio = finite_sample(first.numbers / second.numbers)
        return bool(len(ratio) and np.ptp(ratio) < 0.003 * abs(ratio[0]))


def _time_column(columns: list[Column], beats_only: bool) -> Column | None:
    allowed = ("time", None, "index", "rr") if beats_only else ("time", None)
    found = [c for c in columns if _is_rising(c) and headings.role(c.heading) in allowed]
    # Sample numbers are exact, where printed times are rounded.
    exact = [c for c in found if headings.unit(c.heading) == "ticks"]
    return next(iter(exact + found if beats_only else found), None)


def _refuse_other_data(columns: list[Column], time: Column | None) -> None:
    roles = {headings.role(column.heading) for column in columns}
    steps = _steps(time) if time else np.empty(0)
    regular = len(steps) > 5 and np.ptp(np.percentile(steps, [1, 99])) <= 0.01 * np.median(steps)
    others = [column for column in columns if column is not time]
    if time and not others:
        return
    if "rate" in roles and (not time or regular or not np.any(steps % 1)):
        raise InputError(_HEART_RATES)
    sampled = bool(time and (regular or (np.median(steps) < 0.05 and "ecg" in roles)))
    if sampled or (not time and ("ecg" in roles or any(map(_looks_sampled, others)))):
        raise InputError(_WAVEFORM)
    if not time and any(column.heading for column in columns):
        raise QuestionError(
            f"No column looks like RR intervals or beat times. {_NEEDED} If one is, choose it.",
            "rr_column",
        )


def _looks_sampled(column: Column) -> bool:
    return _is_smooth_wave(column) or bool(np.mean(finite_sample(column.numbers) < 0) > 0.1)


def choose_unit(table: Table, options: ReadOptions) -> tuple[ReadOptions, list[str]]:
    """Fill in the unit and, for sample counts, the rate. Return them with any warnings."""
    rr = table.column(options.rr_column)
    column = rr or table.column(options.time_column)
    assert column is not None
    warnings: list[str] = []
    if options.unit is None:
        values = finite_sample(column.numbers) if rr else _steps(column)
        if not (values > 0).any():
            raise InputError(f"Column {column.number} holds no interval above zero.")
        unit, warnings = _detect_unit(table, column, values[values > 0], options)
        options = replace(options, unit=unit)
    if options.unit == "ticks" and options.fs_hz is None:
        options = replace(options, fs_hz=None if rr else _rate_from_times(table, column))
        if options.fs_hz is None:
            ticks = median(column.numbers if rr else _steps(column))
            raise QuestionError(
                "The beats are counted in samples, and the file gives no sampling "
                f"rate. {_rate_hint(ticks)} A WFDB header (.hea) that comes with "
                "the file gives the rate.",
                "fs_hz",
                options,
            )
    stated = table.known.fs_hz
    if options.unit == "ticks" and stated and stated != options.fs_hz:
        warnings.append(
            f"The file says {stated:g} Hz; it was read at {options.fs_hz:g} Hz as asked."
        )
    return options, warnings


def _rate_hint(ticks: float) -> str:
    if not ticks > 0:
        return ""
    rates = [fs for fs in (128, 200, 250, 360, 500, 1000) if 30 <= 60 * fs / ticks <= 160]
    hints = ", ".join(f"{60 * fs / ticks:.0f}/min at {fs} Hz" for fs in rates)
    return f"The heart rate would be {hints}." if hints else ""


def _detect_unit(
    table: Table, column: Column, values: Floats, options: ReadOptions
) -> tuple[str, list[str]]:
    typical, named = float(np.median(values)), headings.unit(column.heading)
    whole = not np.any(values % 1)
    if column.is_clock or typical < 10:
        if named == "min" and typical < 0.1:
            return "min", []
        _refuse_coarse(values, whole)
        wrong = f"“{column.heading}” says milliseconds, but its values can only be seconds."
        return "s", [wrong] if named == "ms" else []
    if named == "ticks":
        return "ticks", []
    if named or not whole:
        if typical < PLAUSIBLE_RR_MS[0] and not named:
            raise InputError(_HEART_RATES)
        wrong = f"“{column.heading}” says seconds, but its values can only be milliseconds."
        return "ms", [wrong] if named == "s" else []
    if options.fs_hz and 300 <= typical * 1000 / options.fs_hz <= 2000:
        return "ticks", []
    if options.rr_column == NO_COLUMN and _rate_from_times(table, column):
        return "ticks", []
    if typical < _SURELY_MS:
        looks = "heart rates, which cannot be used," if typical < 200 else "milliseconds"
        raise QuestionError(
            f"The typical value is {typical:g}. These may be {looks} or sample counts. "
            f"If they are sample counts, give the sampling rate. {_rate_hint(typical)}",
            "fs_hz",
            replace(options, unit="ticks"),
        )
    if typical < 500:
        return "ms", [
            f"The values were read as milliseconds, a heart rate of {60_000 / typical:.0f}/min. "
            "If they are sample counts, give the sampling rate."
        ]
    return "ms", []


def _refuse_coarse(seconds: Floats, whole: bool) -> None:
    if np.median(seconds) < 0.05:
        raise InputError(_WAVEFORM)
    if whole:
        raise InputError(
            "The values step in whole seconds, which is far too coarse. "
            "Turbulence needs beats timed to a few milliseconds."
        )


def _rate_from_times(table: Table, ticks: Column) -> float | None:
    """Recover the rate where sample numbers stand beside times in seconds."""
    assert ticks.numbers is not None
    for other in table.columns:
        in_seconds = other.is_clock or headings.unit(other.heading) == "s"
        if other is ticks or other.numbers is None or not (in_seconds and _is_rising(other)):
            continue
        rows = np.flatnonzero(np.isfinite(other.numbers + ticks.numbers))
        span_s = np.ptp(other.numbers[rows]) if len(rows) else 0
        if span_s > 1:
            rate = float(np.ptp(ticks.numbers[rows]) / span_s)
            # Times are printed to 1 ms, so take the roundest rate that they allow.
            rounded = (round(rate, digits) for digits in range(7))
            rate = next((r for r in rounded if abs(r - rate) <= rate * 0.0011 / span_s), rate)
            return rate if 20 <= rate <= 100_000 else None
    return None
