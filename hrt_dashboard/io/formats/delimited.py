"""Lists and tables: find the data among title rows, headings, blank rows and totals.

Sorin exports, flag tables, `ann2rr` output, Polar Sensor Logger and Flow files and Firstbeat CSV
are all such tables, told apart by their headings and their content.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hrt_dashboard.core.arrays import Bools, Floats, Ints
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.io import headings
from hrt_dashboard.io.labels import guess_meanings, rhythm_mask
from hrt_dashboard.io.table import Column, Table
from hrt_dashboard.io.text.cells import Grid
from hrt_dashboard.io.text.numbers import is_date, parse_clocks, parse_numbers, unwrap_clock

_MAX_TITLE_ROWS = 200
_MAX_LABEL_WORDS = 60
_TOTALS = re.compile(r"\W*(total|sum|mean|average|count|end)\b", re.IGNORECASE)
_NO_NUMBERS = (
    "The file is text, but has no column of numbers. It needs one RR interval or beat time a row."
)


@dataclass(frozen=True)
class _Cells:
    """One column, parsed once for each distinct cell."""

    codes: Ints
    words: list[str]
    values: Floats
    is_clock: bool

    @classmethod
    def of(cls, cells: list[str]) -> "_Cells":
        codes, distinct = pd.factorize(np.array(cells, dtype=object))
        words = [word.strip() for word in distinct]
        probe = [words[code] for code in codes[:: len(codes) // 200 + 1]]
        is_clock = np.isfinite(parse_clocks(probe)).sum() > sum(map(bool, probe)) / 2
        return cls(codes, words, (parse_clocks if is_clock else parse_numbers)(words), is_clock)

    def where(self, by_word: list[bool]) -> Bools:
        return np.array(by_word)[self.codes]

    @property
    def filled(self) -> Bools:
        return self.where([bool(word) for word in self.words])

    @property
    def readable(self) -> Bools:
        return np.isfinite(self.values)[self.codes]


def parse(grid: Grid) -> Table:
    """Keep the data rows and the columns that could be intervals, times or labels."""
    if not grid.n_rows:
        raise InputError(_NO_NUMBERS)
    cells = [_Cells.of(column) for column in grid.columns]
    content = np.logical_or.reduce([column.filled for column in cells])
    # "#" alone may head an index column, and "#N/A" is a spreadsheet's missing value.
    content &= ~cells[0].where([bool(re.match(r"#(?![A-Z/0]+[!?]?$)", w)) for w in cells[0].words])
    numeric = [c for c in cells if c.readable.any() and c.readable.sum() >= c.filled.sum() * 0.3]
    if not numeric:
        raise InputError(_NO_NUMBERS)
    heading_row, titles = _headings(grid, numeric)
    rows, warnings = _data_rows(grid, content, numeric, heading_row)
    made = (_column(k + 1, titles[k], column, rows) for k, column in enumerate(cells))
    columns = tuple(column for column in made if column)
    if not any(column.numbers is not None for column in columns):
        raise InputError(_NO_NUMBERS)
    top = (cell for row in range(rows[0] + 1) for cell in grid.row(row))
    return Table(
        format=_vendor(titles) or grid.format,
        columns=columns,
        lines=rows + 1,
        non_sinus_rhythm=_rhythm(cells, rows),
        synthetic=any(re.match(r"\W*synthetic\b", cell, re.IGNORECASE) for cell in top),
        warnings=grid.warnings + warnings,
    )


def _headings(grid: Grid, numeric: list[_Cells]) -> tuple[int | None, list[str]]:
    """Find the heading row. A title could hold a name, so only plain headings are kept."""
    has_number = np.logical_or.reduce([c.readable[:_MAX_TITLE_ROWS] for c in numeric])
    found, titles = None, [""] * len(grid.columns)
    for index in range(len(has_number)):
        if has_number[index]:
            if index >= 5 and has_number[index - 5 : index].all() and found is not None:
                break
            continue
        row = grid.row(index)
        if grid.format == "text table":
            row = _rejoin(row, len(row))
        plain = [headings.is_plain(cell) for cell in row]
        if found is not None and row == titles:
            break
        if any(p and headings.role(c) for p, c in zip(plain, row, strict=True)) and row != ["N"]:
            if set(filter(None, row)) <= set(guess_meanings(dict.fromkeys(row, 1))) | {"NaN", "NA"}:
                continue  # a data row that has a label but no interval
            trusted = sum(plain) > 1 or not any(":" in cell for cell in row)
            titles = [c[:60] if p or trusted else "" for c, p in zip(row, plain, strict=True)]
            found = index
        elif any(map(headings.unit, row)) and all(
            p or not c for p, c in zip(plain, row, strict=True)
        ):
            titles = [f"{title} {cell}".strip() for title, cell in zip(titles, row, strict=True)]
            found = index
    return found, [title.lstrip("# ") or title for title in titles]


def _rejoin(row: list[str], width: int) -> list[str]:
    """Put back together the headings, such as "RR interval (ms)", that blanks broke up."""
    joined: list[str] = []
    for cell in filter(None, row):
        role = headings.role(cell)
        continues = joined and (
            (role is None and headings.is_plain(cell))
            or cell[0] in "([#"
            or (role and role == headings.role(joined[-1]) and not headings.unit(cell))
            or joined[-1].casefold() in ("beat", "#")
        )
        if continues:
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined + [""] * (width - len(joined))


def _data_rows(
    grid: Grid, content: Bools, numeric: list[_Cells], heading_row: int | None
) -> tuple[Ints, tuple[str, ...]]:
    counts = [column.readable.sum() for column in numeric]
    dense = [c.readable for c, n in zip(numeric, counts, strict=True) if n >= 0.9 * max(counts)]
    rows = np.flatnonzero(content)
    if heading_row is not None:
        rows = rows[rows > heading_row]
    else:
        rows = rows[np.logical_and.reduce(dense)[rows].argmax() :] if len(rows) else rows
    # Columns may differ in length, so the data end with the last number of any.
    with_number = rows[np.logical_or.reduce(dense)[rows]]
    end = len(with_number)
    while end > max(len(with_number) - 10, 0) and any(
        _TOTALS.match(cell) for cell in grid.row(with_number[end - 1])
    ):
        end -= 1
    if not end:
        raise InputError("The table has headings but no rows of data.")
    last = with_number[end - 1]
    dropped = rows[rows > last]
    warnings: tuple[str, ...] = ()
    if len(dropped):
        warnings = (f"The file ends, from line {dropped[0] + 1:,}, with text that is not beats.",)
    return rows[rows <= last], warnings


def _column(number: int, heading: str, cells: _Cells, rows: Ints) -> Column | None:
    codes = cells.codes[rows]
    present = np.flatnonzero(np.bincount(codes))
    values = cells.values[codes]
    words = [cells.words[code] for code in present] if len(present) < 10 * _MAX_LABEL_WORDS else []
    distinct = sorted(set(words))
    is_numeric = np.isfinite(values).sum() > max(0.3 * cells.filled[rows].sum(), 0)
    role = headings.role(heading)
    if role != "label" and not is_numeric:
        # Text that is no label may be a name or a remark: it is not kept.
        labelled = set(guess_meanings(dict.fromkeys(distinct, 1))) - {""}
        varied = len(distinct) > 1 and "" not in distinct and not any(map(is_date, distinct))
        if role == "other" or not (labelled or varied):
            return None
    if is_numeric and role not in ("rr", "label", "lost") and len(rows) > 3:
        constant = np.nanmin(values) == np.nanmax(values)
        if (constant and np.nanmax(values) > 1900) or np.isfinite(values).sum() < 2:
            return None  # an ID or a birth date
    few = any(distinct) and len(distinct) <= _MAX_LABEL_WORDS
    if not (few or is_numeric):
        if role == "label" and (any(distinct) or not words):
            raise InputError(f"Column {number} has too many different values to be beat labels.")
        return None
    recode = np.zeros(len(cells.words), dtype=np.uint8)
    if few:
        recode[present] = [distinct.index(word) for word in words]
    return Column(
        number,
        heading,
        (unwrap_clock(values) if cells.is_clock else values) if is_numeric else None,
        cells.is_clock,
        tuple(word[:40] for word in distinct) if few else (),
        recode[codes] if few else None,
    )


def _rhythm(cells: list[_Cells], rows: Ints) -> Bools | None:
    for column in cells:
        if len(column.words) < 1000:
            is_note = column.where([bool(re.match(r"\([A-Za-z]+$", w)) for w in column.words])[rows]
            notes = (
                (at, column.words[column.codes[rows[at]]])
                for at in np.flatnonzero(is_note).tolist()
            )
            if (mask := rhythm_mask(len(rows), notes)) is not None:
                return mask
    return None


def _vendor(titles: list[str]) -> str | None:
    known = {
        "phone timestamp": "Polar Sensor Logger",
        "offline": "Polar Flow RR",
        "artifact corrected rr": "Firstbeat CSV",
    }
    return next((known[t.casefold()] for t in titles if t.casefold() in known), None)
