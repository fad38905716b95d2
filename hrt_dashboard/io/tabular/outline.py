"""Tell a table's data from its title rows, headings, comments and totals."""

import re
from dataclasses import dataclass

import numpy as np

from hrt_dashboard.core.arrays import Bools, Ints
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.io.tabular.headings import Heading
from hrt_dashboard.io.tabular.labels import is_label
from hrt_dashboard.io.text.cells import Grid
from hrt_dashboard.io.text.parsed_cells import Cells

NO_NUMBERS = (
    "The file is text, but has no column of numbers. It needs one RR interval or beat time a row."
)
_MAX_TITLE_ROWS = 200
_MAX_FOOTER_ROWS = 10
# Not "#N/A" or "#####", which stand for a missing value in a spreadsheet.
_COMMENT = re.compile(r"#$|#.*[ a-z]")


_NAME_OR_NUMBER = re.compile(r"\d|(name|patient|dob|birth|id)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Outline:
    """The data rows, and for each column what may be kept of its heading."""

    rows: Ints
    headings: list[Heading]
    repeated_headings: Ints
    warnings: tuple[str, ...]


def outline(grid: Grid, cells: list[Cells]) -> Outline:
    """Find the data."""
    content = np.logical_or.reduce([column.filled for column in cells])
    content &= ~cells[0].where([bool(_COMMENT.match(word)) for word in cells[0].words])
    counts = [(column.readable & content).sum() * column.is_numeric for column in cells]
    dense = [k for k, count in enumerate(counts) if count >= max(0.9 * max(counts), 1)]
    if not dense:
        raise InputError(NO_NUMBERS)
    if len(dense) > 20 and max(counts) < 4:
        raise InputError("The values are all on one row. Put one RR interval or beat time a row.")
    whole = content & np.logical_and.reduce([cells[k].readable for k in dense])
    whole &= ~_has_stray_word(cells, dense)
    width = 1 + max(k for k, c in enumerate(cells) if k in dense or c.filled[whole].any())
    heading_row, titles = _headings(grid, cells, dense, whole, width)
    rows = np.flatnonzero(content)
    rows = rows[whole[rows].argmax() :] if heading_row is None else rows[rows > heading_row]
    # Columns may differ in length, so the data end with the last number of any.
    numbered = rows[np.logical_or.reduce([cells[k].readable for k in dense])[rows]]
    if not len(numbered):
        raise InputError("The table has headings but no rows of data.")
    tail = numbered[-_MAX_FOOTER_ROWS:]
    last = next(iter(tail[whole[tail]][::-1]), numbered[-1])
    warnings: tuple[str, ...] = ()
    if len(dropped := rows[rows > last]):
        warnings = (f"The file ends, from line {dropped[0] + 1:,}, with rows that are not beats.",)
    rows, repeated = rows[rows <= last], np.zeros(grid.n_rows, dtype=bool)
    if heading_row is not None:
        repeated = np.logical_and.reduce([c.codes == c.codes[heading_row] for c in cells])
    return Outline(rows, titles, np.flatnonzero(repeated[rows]), warnings)


def _has_stray_word(cells: list[Cells], dense: list[int]) -> Bools:
    """Mark rows such as "Total, 1804654", whose word stands once in a column of labels."""
    stray = np.zeros(len(cells[0].codes), dtype=bool)
    for k, column in enumerate(cells):
        if k not in dense and len(column.words) < min(len(stray) / 3, 300):
            once = np.bincount(column.codes) == 1
            stray |= column.where(
                [
                    bool(rare) and len(w) > 1 and not is_label(w)
                    for rare, w in zip(once, column.words, strict=True)
                ]
            ) & (column.filled.mean() > 0.5)
    return stray


def _headings(
    grid: Grid, cells: list[Cells], dense: list[int], whole: Bools, width: int
) -> tuple[int | None, list[Heading]]:
    """Find the last row of headings above the data, with any row of units under it."""
    found, titles, spaced = None, [Heading()] * len(cells), grid.format == "text table"
    data_rows = np.cumsum(whole[:_MAX_TITLE_ROWS])
    for index in range(int(np.searchsorted(data_rows, 3))):
        row = grid.row(index)
        if not any(row) or any(cells[k].readable[index] for k in dense):
            continue
        row[0] = row[0].lstrip("# ") or row[0]
        if spaced:
            row = _rejoin(row, width)
        first = cells[0].values[cells[0].codes[whole]][:20]
        if not row[width - 1] and row[0] and width > 1 and np.all(np.diff(first) == 1):
            row = ["", *row[:-1]]  # R and pandas give the row numbers no heading
        read = [Heading.of(cell) for cell in row]
        if found is not None and all(cell.is_only_unit for cell in read):
            pairs = zip(titles, row, strict=True)
            titles = [Heading.of(f"{title.text} {cell}".strip()) for title, cell in pairs]
            found = index
        elif (kept := _as_headings(read, dense, width, bool(data_rows[index]), spaced)) is not None:
            found, titles = index, kept
    return found, titles


def _as_headings(
    read: list[Heading], dense: list[int], width: int, after_data: bool, spaced: bool
) -> list[Heading] | None:
    """Return the headings, or None for a title. A title may hold a name, so doubt keeps no text."""
    row, safe = [cell.text for cell in read], [cell.anonymous() for cell in read]
    if any(":" in cell for cell in row) or len(list(filter(None, row))) > max(width, 1) + 3:
        return None
    names_beats = any(read[k].is_plain and read[k].role in ("rr", "time") for k in dense)
    if names_beats and not any(row[width + 1 :]):
        # Blanks cut a sentence into cells, so there even this is no proof.
        return safe if spaced else [cell.shortened() for cell in read]
    if after_data or not all(row[k] for k in dense[1:] or dense):
        return None
    if any(_NAME_OR_NUMBER.match(cell) for cell in row):
        return None
    telling = (read[k].role or read[k].unit for k in range(width) if not is_label(row[k]))
    return safe if any(telling) else None


def _rejoin(row: list[str], width: int) -> list[str]:
    """Put back together the headings, such as "RR interval (ms)", that blanks broke up."""
    words = list(filter(None, row))
    if len(words) <= width:
        return row
    joined: list[str] = []
    for cell in words:
        word = Heading.of(cell)
        continues = joined and (
            (word.role is None and word.is_plain)
            or cell[0] in "([#"
            or (word.role and word.role == Heading.of(joined[-1]).role and not word.unit)
            or joined[-1].casefold() in ("beat", "#")
        )
        if continues:
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined + [""] * (len(row) - len(joined)) if len(joined) <= width else [""] * len(row)
