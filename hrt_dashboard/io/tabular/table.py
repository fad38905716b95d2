"""What every format is parsed into, and the choices that turn it into a recording.

A table holds no title rows or header fields, so it can be stored without keeping a name or a
birth date.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from hrt_dashboard.core.arrays import Bools, Floats, Ints
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.recording import BEAT_NAMES
from hrt_dashboard.io.tabular.headings import Heading

UNITS = {"ms": "milliseconds", "s": "seconds", "min": "minutes", "h": "hours", "ticks": "samples"}
LABEL_POSITIONS = {
    "end": "labels end their interval",
    "start": "labels start their interval",
    "both": "labels mark both intervals of a beat",
}
NOT_A_BEAT = "skip"
NO_COLUMN = "none"
RATE_RANGE_HZ = (20, 100_000)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Choices that settle how a file is read. What is left as None is detected."""

    fs_hz: float | None = None
    unit: str | None = None
    rr_column: int | str | None = None
    time_column: int | str | None = None
    label_column: int | str | None = None
    label_meanings: Mapping[str, str] = field(default_factory=dict)
    label_position: str | None = None
    skip_first: bool | None = None
    infer_labels: bool | None = None

    def __post_init__(self) -> None:
        low, high = RATE_RANGE_HZ
        rate = self.fs_hz
        if rate is not None and not (isinstance(rate, int | float) and low <= rate <= high):
            raise InputError(f"The sampling rate must be a number from {low} to {high:,} Hz.")
        _check_choice("unit", self.unit, UNITS)
        _check_choice("label position", self.label_position, LABEL_POSITIONS)
        for meaning in self.label_meanings.values():
            _check_choice("label meaning", meaning, [*BEAT_NAMES, NOT_A_BEAT])

    def over(self, defaults: Self) -> Self:
        """Return these choices, with the open ones taken from `defaults`."""
        chosen = {f.name: v for f in fields(self) if (v := getattr(self, f.name)) is not None}
        chosen["label_meanings"] = {**defaults.label_meanings, **self.label_meanings}
        return replace(defaults, **chosen)


def _check_choice(what: str, value: Any, choices: Any) -> None:
    if value is not None and value not in list(choices):
        raise InputError(f"{value!r} is not a {what}. Choose from {', '.join(choices)}.")


class QuestionError(InputError):
    """The file is ambiguous. `option` names the field of `ReadOptions` that settles it."""

    def __init__(self, message: str, option: str = "", so_far: ReadOptions | None = None) -> None:
        super().__init__(message)
        self.option = option
        self.so_far = so_far or ReadOptions()


@dataclass(frozen=True, eq=False)
class Column:
    """One column, numbered from 1 as in the file.

    `numbers` has NaN where a cell is unreadable; for clock times it is in seconds. A column with
    few distinct cells has them as `words`, and `codes` says which each row holds.
    """

    number: int
    heading: Heading
    numbers: Floats | None = None
    is_clock: bool = False
    words: tuple[str, ...] = ()
    codes: NDArray[np.integer] | None = None

    @property
    def title(self) -> str:
        """The column's name for the user."""
        return self.heading.text or f"column {self.number}"

    def word_counts(self) -> dict[str, int]:
        """Count each word that occurs, the most frequent first."""
        if self.codes is None:
            return {}
        counts = np.bincount(self.codes, minlength=len(self.words))
        return {
            self.words[i]: int(counts[i]) for i in np.argsort(-counts, kind="stable") if counts[i]
        }


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """A parsed file. `known` holds the choices that its format settles."""

    format: str
    columns: tuple[Column, ...]
    known: ReadOptions = field(default_factory=ReadOptions)
    lines: Ints | None = None
    non_sinus_rhythm: Bools | None = None
    lost_before: Bools | None = None
    start_clock_s: float | None = None
    synthetic: bool = False
    warnings: tuple[str, ...] = ()

    @property
    def n_rows(self) -> int:
        """Number of data rows."""
        first = self.columns[0]
        return len(first.numbers if first.numbers is not None else np.asarray(first.codes))

    def column(self, key: int | str | None) -> Column | None:
        """Find a column by its number or its heading."""
        wanted = str(key).strip().casefold()
        if key is None or wanted == NO_COLUMN:
            return None
        for column in self.columns:
            if wanted in (str(column.number), column.heading.text.casefold()):
                return column
        choices = ", ".join(f"{c.number} ({c.title})" for c in self.columns)
        raise InputError(f"There is no usable column {key!r}. The columns are {choices}.")


def interval_table(format_name: str, rr_ms: Floats, *more: Column, **about: Any) -> Table:
    """Make the table of a format that lists unlabelled intervals in milliseconds."""
    known = ReadOptions(unit="ms", rr_column=1, label_column=NO_COLUMN, skip_first=False)
    return Table(
        format=format_name,
        columns=(Column(1, Heading.of("RR"), rr_ms), *more),
        known=known,
        **about,
    )


def beat_table(
    format_name: str,
    ticks: NDArray[Any],
    labels: Column,
    fs_hz: float | None,
    meanings: Mapping[str, str],
    **about: Any,
) -> Table:
    """Make the table of a format that lists labelled beats by sample number."""
    known = ReadOptions(
        fs_hz=fs_hz,
        unit="ticks",
        rr_column=NO_COLUMN,
        time_column=1,
        label_column=2,
        label_meanings=meanings,
    )
    columns = (Column(1, Heading.of("sample"), ticks.astype(np.float64, copy=False)), labels)
    return Table(format=format_name, columns=columns, known=known, **about)
