"""The unit of a table's intervals or times, and the rate of its sample counts."""

from dataclasses import replace

import numpy as np

from hrt_dashboard.core.arrays import Floats
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.io.tabular.shapes import (
    HEART_RATES,
    WAVEFORM,
    finite_sample,
    is_rising,
    median,
    steps,
)
from hrt_dashboard.io.tabular.table import (
    NO_COLUMN,
    RATE_RANGE_HZ,
    Column,
    QuestionError,
    ReadOptions,
    Table,
)

# No heart stays outside these median intervals for a whole recording.
PLAUSIBLE_RR_MS = (200, 3000)
# Whole numbers below this may be sample counts as well as milliseconds.
_SURELY_MS = 330


def choose_unit(table: Table, options: ReadOptions) -> tuple[ReadOptions, list[str]]:
    """Fill in the unit and, for sample counts, the rate. Return them with any warnings."""
    rr = table.column(options.rr_column)
    column = rr or table.column(options.time_column)
    assert column is not None
    warnings: list[str] = []
    if options.unit is None:
        values = finite_sample(column.numbers) if rr else steps(column)
        if not (values > 0).any():
            raise InputError(f"Column {column.number} holds no interval above zero.")
        unit, warnings = _detect_unit(table, column, values[values > 0], options)
        options = replace(options, unit=unit)
    if options.unit == "ticks" and options.fs_hz is None:
        options = replace(options, fs_hz=None if rr else _rate_from_times(table, column))
        if options.fs_hz is None:
            ticks = median(column.numbers if rr else steps(column))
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
    typical, named = float(np.median(values)), column.heading.unit
    whole = not np.any(values % 1)
    if column.is_clock or typical < 10:
        if named in ("min", "h") and typical < 0.1:
            return named, []
        _refuse_coarse(values, whole, options)
        wrong = f"“{column.heading.text}” says milliseconds, but its values can only be seconds."
        return "s", [wrong] if named == "ms" else []
    if named == "ticks":
        return "ticks", []
    if named or not whole:
        if typical < PLAUSIBLE_RR_MS[0] and not named:
            raise InputError(HEART_RATES)
        wrong = f"“{column.heading.text}” says seconds, but its values can only be milliseconds."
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
    if typical < (700 if options.rr_column == NO_COLUMN else 500):
        return "ms", [
            f"The values were read as milliseconds, a heart rate of {60_000 / typical:.0f}/min. "
            "If they are sample counts, give the sampling rate."
        ]
    return "ms", []


def _refuse_coarse(seconds: Floats, whole: bool, options: ReadOptions) -> None:
    if np.median(seconds) < 0.05:
        if np.ptp(seconds) < 0.002 and np.median(seconds) > 5e-4:
            raise InputError(WAVEFORM)
        question = "The values are too small for seconds. Are they minutes or hours, or a waveform?"
        raise QuestionError(question, "unit", options)
    if whole:
        raise InputError(
            "The values step in whole seconds, which is far too coarse. "
            "Turbulence needs beats timed to a few milliseconds."
        )


def _rate_from_times(table: Table, ticks: Column) -> float | None:
    """Recover the rate where sample numbers stand beside times in seconds."""
    assert ticks.numbers is not None
    for other in table.columns:
        in_seconds = other.is_clock or other.heading.unit == "s"
        if other is ticks or other.numbers is None or not (in_seconds and is_rising(other)):
            continue
        rows = np.flatnonzero(np.isfinite(other.numbers + ticks.numbers))
        span_s = np.ptp(other.numbers[rows]) if len(rows) else 0
        if span_s > 1:
            rate = float(np.ptp(ticks.numbers[rows]) / span_s)
            # Times are printed to 1 ms, so take the roundest rate that they allow.
            rounded = (round(rate, digits) for digits in range(7))
            rate = next((r for r in rounded if abs(r - rate) <= rate * 0.0011 / span_s), rate)
            return rate if RATE_RANGE_HZ[0] <= rate <= RATE_RANGE_HZ[1] else None
    return None
