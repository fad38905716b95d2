"""What the user should know about how a table was read."""

import numpy as np
from numpy.typing import NDArray

from hrt_dashboard.core.arrays import Floats, Ints
from hrt_dashboard.core.recording import VPB_LABELS, has_label
from hrt_dashboard.io.tabular import continuity, labels, shapes
from hrt_dashboard.io.tabular.table import NOT_A_BEAT, ReadOptions, Table


def reading_warnings(
    table: Table, options: ReadOptions, rr_ms: Floats, symbols: NDArray[np.str_], rows: Ints
) -> list[str]:
    """Return sentences. `rows` gives the table row of each interval."""
    found = _gaps(table, rows[np.isnan(rr_ms)]) + _timing(table, options, rr_ms)
    if table.lines is not None:
        found += _prematurity(rr_ms, symbols)
    return found + _labels(table, options)


def _prematurity(rr_ms: Floats, symbols: NDArray[np.str_]) -> list[str]:
    own = labels.relative_intervals(rr_ms, np.flatnonzero(has_label(symbols, VPB_LABELS)))[:, 1]
    if len(own) >= 5 and np.mean(own < 0.95) < 0.25:
        return [
            "The beats labelled as VPBs do not come early. Check what the "
            "labels mean, and their position."
        ]
    return []


def _gaps(table: Table, rows: Ints) -> list[str]:
    if not len(rows):
        return []
    word, places = ("row", rows + 1) if table.lines is None else ("line", table.lines[rows])
    listed = ", ".join(str(place) for place in dict.fromkeys(places[:6].tolist()))
    if len(rows) == 1:
        return [f"An interval is missing or unreadable at {word} {listed}. No tachogram spans it."]
    return [
        f"{len(rows):,} intervals are missing or unreadable, at {word}s {listed}"
        f"{' and more' if len(rows) > 6 else ''}. No tachogram spans them."
    ]


def _timing(table: Table, options: ReadOptions, rr_ms: Floats) -> list[str]:
    found = []
    sample = shapes.finite_sample(rr_ms)
    # Beyond the commonest value, which in a steady rhythm may be a round one by chance.
    varied = sample[sample != np.median(sample)]
    if len(varied) > 0.15 * len(sample) and np.mean(np.abs((varied + 25) % 50 - 25) < 0.01) > 0.5:
        found.append(
            "Most beats are timed only to 50 or 100 ms. That is too coarse for turbulence, and "
            "makes TS look normal. Export the file with more decimals."
        )
    rr, time = table.column(options.rr_column), table.column(options.time_column)
    if rr and time and not continuity.fits(rr, time):
        found.append(
            f"The intervals do not add up to the times in {time.title}. Beats may be missing."
        )
    return found


def _labels(table: Table, options: ReadOptions) -> list[str]:
    label, meanings = table.column(options.label_column), options.label_meanings
    if label is None:
        return [
            f"Column {column.number} was not read as beat labels. If it holds them, choose it."
            for column in table.columns
            if 1 < len(column.words) <= 8
            and column.heading.role in (None, "other", "label")
            and column.number not in (options.rr_column, options.time_column)
        ][:1]
    found = []
    if label.numbers is not None and set(meanings.values()) != {"N"}:
        meant = ", ".join(f"{word} as {symbol}" for word, symbol in meanings.items() if word)
        found.append(f"The labels are numbers, and were read thus: {meant}.")
    if meanings.get("") == "Q":
        found.append(f"Rows with no label ({label.word_counts()['']:,}) count as unclassified.")
    if table.column(options.rr_column) and NOT_A_BEAT in meanings.values():
        marks = " ".join(word for word, symbol in meanings.items() if symbol == NOT_A_BEAT)
        found.append(f"Rows marked {marks} are not beats, so each was joined to the next interval.")
    return found
