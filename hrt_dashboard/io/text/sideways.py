"""Tables that run along the rows: all intervals on one line, or one line for each quantity."""

import re
from itertools import pairwise

import numpy as np

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.recording import MAX_BEATS
from hrt_dashboard.io.text.cells import MAX_COLUMNS, Grid, check_extent
from hrt_dashboard.io.text.numbers import parse_numbers

_LEAST_VALUES = 20
_MAX_TITLES = 50
_NUMBER = re.compile(r"[+-]?[\d.,]*\d(e[+-]?\d+)?", re.IGNORECASE)


def split_sideways(text: str) -> Grid | None:
    """Turn each long line into a column. Return None if the table runs downwards."""
    if text.count("\n") > MAX_COLUMNS:
        return None
    if sum(map(text.count, ",;\t |")) > 3 * MAX_BEATS:
        raise InputError(f"A row has more values than the limit of {MAX_BEATS:,} beats.")
    lines = [line for line in text.split("\n") if line.strip(' \t,;"')]
    rows = [_cells(line) for line in lines]
    longest = max(map(len, rows), default=0)
    long = [
        row for row in rows if len(row) > max(longest / 10, _LEAST_VALUES - 1) and _is_data(row)
    ]
    titles = [
        line for line, row in zip(lines, rows, strict=True) if not any(row is r for r in long)
    ]
    if not long or len(titles) > _MAX_TITLES or longest < 3 * len(long):
        return None
    if any(_NUMBER.fullmatch(_cells(title)[0]) for title in titles if _cells(title)):
        return None  # the last line of a wrapped list
    is_named = [bool(re.search(r"[^\W\d]", row[0])) and row[0] not in row[1:] for row in long]
    # Lines that are alike and have no names may be one list, wrapped.
    if len(long) > 1 and longest <= MAX_COLUMNS and not all(is_named) and all(map(_wavers, long)):
        return None
    if len(long) > 5 and not all(is_named):
        return None
    check_extent(longest, len(long))
    columns = [row if named else ["", *row] for row, named in zip(long, is_named, strict=True)]
    length = max(map(len, columns))
    return Grid(
        [column + [""] * (length - len(column)) for column in columns],
        "list along a row",
        lines=np.arange(length),
        place="value",
        titles=tuple(titles),
    )


def _cells(line: str) -> list[str]:
    # As Python, R and MATLAB print a list: rr = [812, 790]; or c(812, 790)
    line = re.sub(r"^([^\W\d][\w ()]{0,40})(?::|=|<-)", r"\1 ", line.strip())
    line = re.sub(r"\b(?:c|array)\(|[\[\]{}]|\);?$|;$", " ", line).strip()
    for mark in ";\t|":
        if line.count(mark) >= _LEAST_VALUES - 1:
            break
    else:
        # In "0,812 0,790" the commas are decimal marks.
        is_spaced = len(re.findall(r"[^,\s] +[^,\s]", line[:2000])) >= _LEAST_VALUES - 1
        mark = " " if is_spaced else ","
    cells = line.split() if mark == " " else line.rstrip(mark + " ").split(mark)
    cells = [cell.strip(" \"'") for cell in cells]
    first_number = next((k for k, cell in enumerate(cells[:6]) if _NUMBER.fullmatch(cell)), 0)
    if mark == " " and first_number > 1:
        return [" ".join(cells[:first_number]), *cells[first_number:]]
    if joined := re.fullmatch(r"(\D*[^\W\d]\D*) ([\d.]+)", cells[0] if cells else ""):
        return [*joined.groups(), *cells[1:]]
    return cells


def _is_data(row: list[str]) -> bool:
    """Say whether a line holds numbers, or a few labels over and over, and is no heading."""
    sample = row[:500]
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in sample)
    return numbers > 0.7 * len(sample) or len(set(sample)) < len(sample) / 5


def _wavers(row: list[str]) -> bool:
    values = parse_numbers(row[1:200])
    rises = [after > before for before, after in pairwise(values)]
    return bool(np.isfinite(values).mean() > 0.7 and np.mean(rises) < 0.95)
