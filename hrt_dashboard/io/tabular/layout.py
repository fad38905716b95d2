"""Which columns hold the intervals, the times and the labels."""

from dataclasses import replace

import numpy as np

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.io.tabular import continuity, shapes
from hrt_dashboard.io.tabular.labels import guess_meanings
from hrt_dashboard.io.tabular.table import NO_COLUMN, Column, QuestionError, ReadOptions, Table


def choose_columns(table: Table, options: ReadOptions) -> ReadOptions:
    """Fill in the three columns, by number."""
    rr, time = (table.column(key) for key in (options.rr_column, options.time_column))
    label = table.column(options.label_column)
    if options.label_column is None:
        label = _label_column([c for c in table.columns if c not in (rr, time)], options)
    if label and label.codes is None:
        raise InputError(f"Column {label.number} has too many different values to be beat labels.")
    for column in (rr, time):
        if column and column.numbers is None:
            raise InputError(f"Column {column.number} ({column.title}) does not hold numbers.")
    options = replace(options, label_column=label.number if label else NO_COLUMN)
    free = [c for c in table.columns if c.numbers is not None and c not in (rr, time, label)]
    if options.rr_column is None or options.time_column is None:
        rr, time = _numeric_columns(
            [c for c in free if not shapes.is_counter(c)], rr, time, options
        )
    if rr is None and time is None:
        raise QuestionError(
            "No column looks like RR intervals or beat times. "
            f"{shapes.NEEDED} If one is, choose it.",
            "rr_column",
            options,
        )
    numbers = [column.number if column else NO_COLUMN for column in (rr, time)]
    return replace(options, rr_column=numbers[0], time_column=numbers[1])


def _numeric_columns(
    free: list[Column], rr: Column | None, time: Column | None, options: ReadOptions
) -> tuple[Column | None, Column | None]:
    rising = [column for column in free if shapes.is_rising(column)]
    others = [column for column in free if column not in rising]
    if options.rr_column is None:
        rr = _rr_column(others, time or next(iter(rising), None), options)
    if options.time_column is None:
        time = _time_column(rising, rr)
    if options.rr_column is None and options.time_column is None:
        _refuse_other_data(rr, time, others, labelled=options.label_column != NO_COLUMN)
    return rr, time


def _label_column(columns: list[Column], options: ReadOptions) -> Column | None:
    ranks = {column: rank for column in columns if (rank := _rank_as_labels(column))}
    best = [column for column, rank in ranks.items() if rank == max(ranks.values())]
    if len(best) > 1 and any(column.heading for column in best):
        raise _which("beat labels", best, "label_column", options)
    # Of ann2rr's two label columns, the later one ends the interval.
    return best[-1] if best else None


def _rank_as_labels(column: Column) -> tuple[bool, ...] | None:
    counts, role = column.word_counts(), column.heading.role
    if not counts or role == "lost":
        return None
    meanings = guess_meanings(counts, column.heading.role)
    filled = sum(count for word, count in counts.items() if word)
    known = sum(counts[word] for word in meanings if word) / max(filled, 1)
    is_text, plausible = column.numbers is None, meanings.get(next(iter(counts)), "?") in "NLRB/V"
    if is_text:
        suits = (known > 0.5 and plausible) or (
            known <= 0.5 and (not column.heading or role == "index")
        )
    else:
        suits = known > 0.95 and len(counts) > 1 and (not column.heading or role == "index")
    if not (suits or role == "label" or (role == "vpb" and known == 1)):
        return None
    has_vpbs = bool(set(meanings.values()) & set("Vr"))
    return known > 0.5, has_vpbs, is_text, role == "label", column.heading.is_plain


def _which(what: str, columns: list[Column], option: str, options: ReadOptions) -> QuestionError:
    names = " and ".join(f"{column.number} ({column.title})" for column in columns[:6])
    return QuestionError(
        f"More than one column could hold the {what}: {names}. Which is it?", option, options
    )


def _rr_column(columns: list[Column], time: Column | None, options: ReadOptions) -> Column | None:
    found = [c for c in columns if c.heading.role == "rr" and shapes.median(c.numbers) > 0]
    if not found:
        found = [c for c in columns if _may_be_intervals(c, alone=len(columns) == 1)]
        if time:
            # Amplitudes and QT intervals have the size of RR intervals too, but do not add up.
            found = [c for c in found if continuity.fits(c, time)]
        elif any(c.heading.role == "rate" for c in columns) and len(columns) > 2:
            return None  # a table of summaries, where a mean interval looks like an interval
        found = [c for c in found if not 3 < shapes.median(c.numbers) < 200] or found
    if not all(shapes.proportional(found[0].numbers, other.numbers, 0.002) for other in found[1:]):
        raise _which("RR intervals", found, "rr_column", options)
    return found[0] if found else None


def _may_be_intervals(column: Column, alone: bool) -> bool:
    role = column.heading.role
    # Over a lone list, "ECG data" or "Heart rate data" is a title; the values decide.
    titled = alone and role != "optical" and not 3 < shapes.median(column.numbers) < 330
    return (role in (None, "index", "time") or titled) and shapes.could_be_intervals(column)


def _time_column(rising: list[Column], rr: Column | None) -> Column | None:
    if rr or not rising:
        return next((c for c in rising if rr and continuity.fits(rr, c)), next(iter(rising), None))
    first = rising[0].numbers
    assert first is not None
    # Sample numbers are exact where times are rounded; of a start and an end, the end is labelled.
    exact = (c for c in rising if c.heading.unit == "ticks")
    ends = (
        c for c in rising[1:] if c.numbers is not None and np.array_equal(c.numbers[:-1], first[1:])
    )
    return next(exact, None) or next(ends, None) or rising[0]


def _refuse_other_data(
    rr: Column | None, time: Column | None, others: list[Column], labelled: bool
) -> None:
    roles = {column.heading.role: column for column in others}
    if rr:
        if time and shapes.is_regular(time) and not continuity.fits(rr, time):
            raise InputError(
                f"The rows are evenly spaced in time, so they are not beats. {shapes.NEEDED}"
            )
    elif "optical" in roles:
        raise InputError(
            "These are pulse intervals from an optical sensor, which "
            "cannot tell VPBs. Use RR intervals."
        )
    elif "rate" in roles and not labelled:
        raise InputError(shapes.HEART_RATES)
    elif (
        others
        and not labelled
        and (
            shapes.is_regular(time)
            if time
            else "ecg" in roles or any(map(shapes.is_sampled_signal, others))
        )
    ):
        raise InputError(shapes.WAVEFORM)
