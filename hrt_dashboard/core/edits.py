"""A reviewer's corrections, as data.

A recording stays as it was read. The review is an ordered list of edits, applied here and nowhere
else, before any VPB is selected. An edit names its beat by time, because inserting or deleting a
beat shifts the number of every later interval.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import Any

import numpy as np

from hrt_dashboard.core.arrays import Bools
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.recording import PACED_LABEL, VPB_LABELS, Recording, has_label


class Action(StrEnum):
    """What an edit does. The values are stored in saved analyses."""

    EXCLUDE = auto()


@dataclass(frozen=True)
class Edit:
    """One correction to the beat at `time_s`, in seconds on the scale of `beat_time_s`.

    Real files can give several beats one time; `tie` counts among those from 0.
    """

    action: Action
    time_s: float
    tie: int = 0

    @classmethod
    def from_dict(cls, values: Any) -> "Edit":
        """Build from JSON values, which may come from any file or browser."""
        try:
            return cls(Action(values["action"]), float(values["time_s"]), int(values["tie"]))
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise InputError("A correction is damaged, or of an unknown kind.") from error


@dataclass(frozen=True, eq=False)
class Reviewed:
    """The corrected beats, and for each interval whether the beat that ends it is excluded."""

    recording: Recording
    excluded: Bools


def edit_at(action: Action, recording: Recording, index: int) -> Edit:
    """Make an edit of the beat that ends interval `index`."""
    time_s = float(recording.beat_time_s[index + 1])
    return Edit(action, time_s, index + 1 - int(recording.beat_time_s.searchsorted(time_s)))


def exclusions(recording: Recording, indices: Iterable[int]) -> tuple[Edit, ...]:
    """Make the edits that exclude VPBs, given by the numbers of their coupling intervals."""
    wanted = set(indices)
    if not wanted:
        return ()
    vpbs = np.flatnonzero(has_label(recording.labels, VPB_LABELS + PACED_LABEL))
    if unknown := wanted.difference(vpbs.tolist()):
        raise InputError(f"Interval {unknown.pop()!r} cannot be excluded: it is not a VPB.")
    return tuple(edit_at(Action.EXCLUDE, recording, int(index)) for index in sorted(wanted))


def apply_edits(recording: Recording, edits: Sequence[Edit]) -> Reviewed:
    """Apply the edits in order. One that names no beat of this recording is an input error."""
    excluded = np.zeros(len(recording.beat_time_s), dtype=bool)
    for edit in edits:
        excluded[_beat_of(edit, recording)] = True
    return Reviewed(recording, excluded[1:])


def _beat_of(edit: Edit, recording: Recording) -> int:
    times_s = recording.beat_time_s
    beat = int(times_s.searchsorted(edit.time_s)) + edit.tie
    if not 0 <= beat < len(times_s) or times_s[beat] != edit.time_s:
        raise InputError(
            f"A correction refers to a beat at {edit.time_s:.3f} s, and there is none."
        )
    return beat
