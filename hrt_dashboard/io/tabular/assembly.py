"""Turn a table into a recording, under the user's choices and what can be detected."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hrt_dashboard.core.arrays import Bools, Floats, Ints
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.recording import SINUS_LABELS, VPB_LABELS, Recording, has_label
from hrt_dashboard.core.vpb_finder import infer_labels
from hrt_dashboard.io.stored.models import shipped_vpb_finder
from hrt_dashboard.io.tabular import continuity, labels, layout, shapes, units
from hrt_dashboard.io.tabular.reading_warnings import reading_warnings
from hrt_dashboard.io.tabular.table import (
    NO_COLUMN,
    NOT_A_BEAT,
    Column,
    QuestionError,
    ReadOptions,
    Table,
)
from hrt_dashboard.io.text.numbers import DAY_S

_ALL_NORMAL = (
    "The file labels every beat as normal. Some exports do so whatever the beat; "
    "if this one does, have the VPBs inferred from the intervals."
)
_SKIPPED = "-"


@dataclass(frozen=True, eq=False)
class Reading:
    """A recording, with every choice that was made to read it."""

    recording: Recording
    options: ReadOptions


@dataclass(frozen=True)
class _Series:
    """Intervals with, for each of the n + 1 beats, its label, its time and its table row."""

    rr_ms: Floats
    symbols: NDArray[np.str_]
    time_s: Floats
    rows: Ints


def assemble(table: Table, options: ReadOptions, name: str) -> Reading:
    """Read the table. Where it is ambiguous, raise `QuestionError`."""
    options = layout.choose_columns(table, options.over(table.known))
    options, warnings = units.choose_unit(table, options)
    label = table.column(options.label_column)
    rr = table.column(options.rr_column)
    time = table.column(options.time_column)
    source = rr or time
    assert source is not None and source.numbers is not None
    if label:
        options = _with_meanings(label, options, source.numbers, are_intervals=rr is not None)
    symbols = _symbols(label, options, table.n_rows)
    if rr:
        series, options = _from_intervals(table, _to_ms(source.numbers, options), symbols, options)
    else:
        series = _from_times(table, source, symbols, options)
    _check_plausible(series.rr_ms, options)
    warnings += reading_warnings(table, options, series.rr_ms, series.symbols[1:], series.rows[1:])
    rhythm = table.non_sinus_rhythm
    recording = Recording(
        series.rr_ms,
        series.symbols[1:],
        first_label=str(series.symbols[0]),
        beat_time_s=series.time_s,
        non_sinus_rhythm=np.empty(0, dtype=bool) if rhythm is None else rhythm[series.rows],
        name=name,
        start_clock_s=_start_clock(table, time),
        synthetic=table.synthetic,
        warnings=(*table.warnings, *warnings),
    )
    if options.infer_labels is None:
        options = replace(options, infer_labels=label is None)
    if options.infer_labels:
        inferred = infer_labels(recording, shipped_vpb_finder())
        kept = ~has_label(recording.labels, SINUS_LABELS + VPB_LABELS)
        recording = replace(inferred, labels=np.where(kept, recording.labels, inferred.labels))
    elif is_labelled_all_normal(recording, options):
        recording = replace(recording, warnings=(*recording.warnings, _ALL_NORMAL))
    return Reading(recording, options)


def is_labelled_all_normal(recording: Recording, options: ReadOptions) -> bool:
    """Say whether the file's own labels call every beat normal, as a plain QRS detector's do."""
    if options.label_column == NO_COLUMN or recording.labels_inferred or recording.synthetic:
        return False
    return recording.first_label == "N" and bool(has_label(recording.labels, "N").all())


def _to_ms(values: Floats, options: ReadOptions) -> Floats:
    if options.unit == "ticks":
        assert options.fs_hz is not None
        return values * 1000 / options.fs_hz
    # Rounding makes 0.812 s exactly 812 ms, so that the unit cannot tip a limit.
    return np.round(
        values * {"ms": 1, "s": 1000, "min": 60_000, "h": 3_600_000}[str(options.unit)], 9
    )


def _with_meanings(
    label: Column, options: ReadOptions, values: Floats, are_intervals: bool
) -> ReadOptions:
    counts = label.word_counts()
    guessed = labels.guess_meanings(counts, label.heading.role)
    if guessed.get("r") == "R":
        # In lower case only its timing tells an R-on-T beat from a bundle branch block.
        rows = np.flatnonzero(label.codes == label.words.index("r"))
        intervals = values if are_intervals else np.diff(values, prepend=np.nan)
        if shapes.median(labels.relative_intervals(intervals, rows)[:, :2].min(axis=1)) < 0.85:
            guessed["r"] = "r"
    if are_intervals:
        # Here every row is an interval, so WFDB's letters for waves and notes are unlikely.
        letters = [word for word in guessed if guessed[word] == NOT_A_BEAT and len(word) == 1]
        guessed = {w: m for w, m in guessed.items() if not (w in letters and w.isalpha())}
        guessed |= {word: symbol for word, symbol in (("s", "S"), ("x", "Q")) if word in letters}
    meanings = guessed | dict(options.label_meanings)
    options = replace(options, label_meanings={w: meanings[w] for w in counts if w in meanings})
    if unknown := [word for word in counts if word not in meanings]:
        listed = ", ".join(f"“{word}” ({counts[word]:,}×)" for word in unknown[:8])
        raise QuestionError(f"What do these beat labels mean: {listed}?", "label_meanings", options)
    return options


def _symbols(label: Column | None, options: ReadOptions, n_rows: int) -> NDArray[np.str_]:
    if label is None or label.codes is None:
        return np.full(n_rows, "N")
    meanings = [options.label_meanings.get(word, NOT_A_BEAT) for word in label.words]
    return np.array([_SKIPPED if m == NOT_A_BEAT else m for m in meanings]).take(label.codes)


def _from_times(
    table: Table, time: Column, symbols: NDArray[np.str_], options: ReadOptions
) -> _Series:
    assert time.numbers is not None
    rows = np.flatnonzero(~has_label(symbols, _SKIPPED))
    if len(rows) < 2:
        raise InputError("The file marks fewer than two beats.")
    times = time.numbers[rows]
    rr_ms = _to_ms(np.diff(times), options)
    if options.unit != "ticks":
        # The difference of two large times carries their rounding error.
        rr_ms = np.round(rr_ms, 6 if abs(shapes.median(times)) < 1e6 else 3)
    if table.lost_before is not None:
        rr_ms[np.diff(np.cumsum(table.lost_before)[rows]) > 0] = np.nan
    rr_ms[rr_ms < 0] = np.nan
    for counter in filter(shapes.is_counter, table.columns):
        assert counter.numbers is not None
        rr_ms[np.diff(counter.numbers[rows]) > np.diff(rows)] = np.nan
    if options.unit == "ticks" and options.fs_hz:
        time_s = times / options.fs_hz
    else:
        time_s = _to_ms(times, options) / 1000
    if not (time_s[1:] >= time_s[:-1]).all():
        # Unreadable or backward times: keep the clock running by the steps that are known.
        steps = np.diff(time_s)
        time_s = np.cumsum(np.append(0, np.where(steps >= 0, steps, 0.0)))
    if options.unit != "ticks" or time_s[0] > DAY_S:
        time_s = time_s - time_s[0]
    beats = symbols[rows]
    if options.label_position == "start":
        beats = np.append("N", beats[:-1])  # the times are the starts of the labelled intervals
    return _Series(rr_ms, beats, time_s, rows)


def _from_intervals(
    table: Table, rr_ms: Floats, symbols: NDArray[np.str_], options: ReadOptions
) -> tuple[_Series, ReadOptions]:
    rr_ms = np.where(rr_ms > 0, rr_ms, np.nan)
    lost_ms = _lost_ms(table, rr_ms, options)
    span_ms = np.where(np.isnan(rr_ms), shapes.median(rr_ms), rr_ms)
    rr_ms[_offline(table)] = np.nan
    rows = np.flatnonzero(~has_label(symbols, _SKIPPED))
    if (after_the_last := int(np.isfinite(rr_ms[::-1]).argmax())) > 2:
        rows = rows[rows < len(rr_ms) - after_the_last]  # another column is longer
    if not len(rows) or np.isnan(rr_ms).all():
        raise InputError("The file holds no readable RR interval.")
    if len(rows) < len(rr_ms):
        # A mark that is no beat splits an interval: join its parts.
        starts = np.append(0, rows[:-1] + 1)
        rr_ms, span_ms, lost_ms = (
            np.add.reduceat(values[: rows[-1] + 1], starts) for values in (rr_ms, span_ms, lost_ms)
        )
        symbols = symbols[rows]
    options = _with_alignment(table, rr_ms, symbols, options)
    beats = _beat_labels(symbols, options.label_position)
    rows = np.append(rows[0], rows)
    if options.skip_first:
        rr_ms, span_ms, lost_ms, beats, rows = (
            rr_ms[1:],
            span_ms[1:],
            lost_ms[1:],
            beats[1:],
            rows[1:],
        )
    gaps = np.flatnonzero(lost_ms > 0)
    series = _Series(
        rr_ms=np.insert(rr_ms, gaps, np.nan),
        symbols=np.insert(beats, gaps + (options.label_position != "start"), "N"),
        time_s=np.append(0, np.cumsum(np.insert(span_ms, gaps, lost_ms[gaps])) / 1000),
        rows=np.insert(rows, gaps + 1, rows[gaps + 1]),
    )
    return series, options


def _lost_ms(table: Table, rr_ms: Floats, options: ReadOptions) -> Floats:
    lost_ms = np.zeros(len(rr_ms))
    if (time := table.column(options.time_column)) and time.numbers is not None:
        lost_ms = continuity.lost_by_time(rr_ms, time.numbers)
    for counter in filter(shapes.is_counter, table.columns):
        if counter.numbers is not None and counter.number != options.rr_column:
            by_counter = continuity.lost_by_counter(rr_ms, counter.numbers)
            lost_ms = np.where(lost_ms > 0, lost_ms, by_counter)
    return lost_ms


def _offline(table: Table) -> Bools:
    marks = np.zeros(table.n_rows, dtype=bool)
    for column in table.columns:
        if column.heading.role == "lost" and column.codes is not None:
            marks |= np.array([word.casefold() in ("1", "true") for word in column.words])[
                column.codes
            ]
    return marks


def _with_alignment(
    table: Table, rr_ms: Floats, symbols: NDArray[np.str_], options: ReadOptions
) -> ReadOptions:
    if options.skip_first is None:
        options = replace(options, skip_first=_first_row_is_offset(table, rr_ms, symbols, options))
    position = options.label_position or labels.detect_position(rr_ms, symbols)
    if position is None:
        raise QuestionError(
            "Some premature beats are labelled on the short interval and some on the long one. "
            "Does a label end its interval, or start it?",
            "label_position",
            options,
        )
    return replace(options, label_position=position)


def _first_row_is_offset(
    table: Table, rr_ms: Floats, symbols: NDArray[np.str_], options: ReadOptions
) -> bool:
    """Spot `ann2rr` output, whose first row runs from the record's start to the first beat."""
    if len(rr_ms) < 3 or any(column.heading for column in table.columns):
        return False
    if options.unit == "ticks" or any("[0]" in column.words for column in table.columns):
        return True
    is_tabbed = table.format in ("tab-separated table", "text table") and options.unit == "s"
    is_labelled = table.column(options.label_column) is not None and "".join(symbols[:2]) == "NN"
    usual = 0.6 <= rr_ms[0] / shapes.median(rr_ms[1:10]) <= 2.5
    return bool(is_tabbed and is_labelled and np.isfinite(rr_ms[0]) and not usual)


def _beat_labels(symbols: NDArray[np.str_], position: str | None) -> NDArray[np.str_]:
    if position == "start":
        return np.append(symbols, "N")
    if position == "both":
        # The last marked interval of a run is the pause, which a sinus beat ends.
        ectopic = has_label(symbols, "VrAaSJ")
        pause = ectopic & np.append(False, ectopic[:-1]) & ~np.append(ectopic[1:], False)
        symbols = np.where(pause, "N", symbols)
    return np.append("N", symbols)


def _check_plausible(rr_ms: Floats, options: ReadOptions) -> None:
    typical, (low, high) = shapes.median(rr_ms), units.PLAUSIBLE_RR_MS
    if np.isnan(rr_ms).mean() > 0.5 or np.isnan(typical):
        raise InputError("More than half of the intervals are missing or unreadable.")
    if not low <= typical <= high:
        in_ticks = options.unit == "ticks"
        raise QuestionError(
            f"Read this way the typical interval is {typical:,.0f} ms, which is no heartbeat. "
            f"Is the {'sampling rate' if in_ticks else 'unit'} right?",
            "fs_hz" if in_ticks else "unit",
            options,
        )


def _start_clock(table: Table, time: Column | None) -> float | None:
    if table.start_clock_s is not None or not (time and time.is_clock):
        return table.start_clock_s
    first = shapes.finite_sample(time.numbers)[:1]
    # A clock that starts near zero is elapsed time.
    return float(first[0] % DAY_S) if len(first) and first[0] > 3600 else None
