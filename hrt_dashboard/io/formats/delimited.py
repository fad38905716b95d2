"""Lists and tables.

Sorin exports, flag tables, `ann2rr` output, Polar Sensor Logger and Flow files and Firstbeat CSV
are all such tables, told apart by their headings and their content.
"""

import re

import numpy as np

from hrt_dashboard.core.arrays import Bools, Ints
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.io.tabular.headings import Heading
from hrt_dashboard.io.tabular.labels import is_label, rhythm_mask
from hrt_dashboard.io.tabular.outline import NO_NUMBERS, outline
from hrt_dashboard.io.tabular.table import Column, Table
from hrt_dashboard.io.text.cells import Grid
from hrt_dashboard.io.text.numbers import is_date, unwrap_clock
from hrt_dashboard.io.text.parsed_cells import Cells

_MAX_LABEL_WORDS = 60
_NO_LABEL = ("na", "n/a", "nan", "#n/a", "null")
_FULL_NAME = re.compile(r"[^\W\d_a-z][^\W\d_]+,? [^\W\d_a-z]")
_VENDORS = {
    "phone timestamp": "Polar Sensor Logger",
    "offline": "Polar Flow RR",
    "artifact corrected rr": "Firstbeat CSV",
}


def parse(grid: Grid) -> Table:
    """Keep the data rows, and the columns that could be intervals, times or labels."""
    if not grid.n_rows:
        raise InputError(NO_NUMBERS)
    cells = [Cells.of(column, grid.order) for column in grid.columns]
    found = outline(grid, cells)
    rows, repeated, warnings = found.rows, found.rows[found.repeated_headings], found.warnings
    if any(_is_falling(c, rows, title) for c, title in zip(cells, found.headings, strict=True)):
        rows, warnings = rows[::-1], (*warnings, "The rows are newest first, and were reversed.")
    made = (_column(k + 1, found.headings[k], c, rows, repeated) for k, c in enumerate(cells))
    columns = tuple(column for column in made if column)
    if not any(column.numbers is not None for column in columns):
        raise InputError(NO_NUMBERS)
    top = (cell for row in range(found.rows[0] + 1) for cell in grid.row(row))
    vendors = (_VENDORS.get(title.text.casefold()) for title in found.headings)
    return Table(
        format=next(filter(None, vendors), grid.format),
        columns=columns,
        lines=rows + 1,
        non_sinus_rhythm=_rhythm(cells, rows),
        synthetic=any(re.match(r"\W*synthetic\b", cell, re.IGNORECASE) for cell in top),
        warnings=grid.warnings + warnings,
    )


def _is_falling(cells: Cells, rows: Ints, heading: Heading) -> bool:
    steps = np.diff(cells.values[cells.codes[rows[:2000]]])
    could_be_time = heading.role in (None, "time", "index") and len(steps) > 30
    return bool(could_be_time and np.mean(steps <= 0) > 0.98 and np.mean(steps < 0) > 0.5)


def _column(
    number: int, heading: Heading, cells: Cells, rows: Ints, repeated: Ints
) -> Column | None:
    codes, role = cells.codes[rows], heading.role
    values, counts = cells.values[codes], np.bincount(codes, minlength=len(cells.words))
    is_numeric = np.isfinite(values).sum() > 0.3 * cells.filled[rows].sum()
    words: dict[int, str] = {}
    if np.count_nonzero(counts) < 10 * _MAX_LABEL_WORDS:
        words = {code: cells.words[code] for code in np.flatnonzero(counts).tolist()}
        blank = (*_NO_LABEL, *(cells.words[code].casefold() for code in cells.codes[repeated[:1]]))
        words = {code: "" if w.casefold() in blank else w[:40] for code, w in words.items()}
    distinct = sorted(set(words.values()))
    few = any(distinct) and len(distinct) <= _MAX_LABEL_WORDS
    if is_numeric:
        constant = np.nanmin(values) == np.nanmax(values) and np.nanmax(values) > 1900
        if (
            role in (None, "other", "index")
            and len(rows) > 3
            and (constant or np.isfinite(values).mean() < 0.01)
        ):
            return None  # an ID or a birth date
    elif role == "label" and not few and (any(distinct) or not words):
        raise InputError(f"Column {number} has too many different values to be beat labels.")
    elif not few or not (role in ("label", "lost", "vpb") or _could_be_labels(words, counts)):
        return None  # text that is no label may be a name or a remark
    recode = np.zeros(len(cells.words), dtype=np.uint8)
    if few:
        recode[list(words)] = [distinct.index(word) for word in words.values()]
    return Column(
        number,
        heading,
        (unwrap_clock(values) if cells.is_clock else values) if is_numeric else None,
        cells.is_clock,
        tuple(distinct) if few else (),
        recode[codes] if few else None,
    )


def _could_be_labels(words: dict[int, str], counts: Ints) -> bool:
    filled = {code: word for code, word in words.items() if word}
    total = counts[list(filled)].sum()
    if counts[[code for code, word in filled.items() if is_label(word)]].sum() > total / 2:
        return True
    personal = any(is_date(word) or _FULL_NAME.match(word) for word in filled.values())
    return bool(len(set(filled.values())) > 1 and total > 0.9 * counts.sum() and not personal)


def _rhythm(cells: list[Cells], rows: Ints) -> Bools | None:
    for column in cells:
        if len(column.words) < 1000:
            is_note = column.where([bool(re.match(r"\([A-Za-z]+$", w)) for w in column.words])
            places = np.flatnonzero(is_note[rows]).tolist()
            notes = ((at, column.words[column.codes[rows[at]]]) for at in places)
            if (mask := rhythm_mask(len(rows), notes)) is not None:
                return mask
    return None
