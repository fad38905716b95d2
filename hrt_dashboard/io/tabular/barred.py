"""Stretches that a file's annotations bar: rhythms other than sinus, flutter and lost signal."""

from collections.abc import Iterable

import numpy as np

from hrt_dashboard.core.arrays import Bools, Ints

# Not one of WFDB's: a rhythm of which no more is known.
OTHER_RHYTHM = "(NONSINUS"
# Fibrillation, flutter, pacing, and junctional, supraventricular and ventricular rhythms.
BARRED_RHYTHMS = (
    *("(AFIB", "(AF", "(AFL", "(P", "(PM"),
    *("(NOD", "(J", "(SVTA", "(VT", "(VFL", "(VF", "(IVR"),
    OTHER_RHYTHM,
)
# In the subtype of a `~`. WFDB writes -1, which has both, for "no signal is readable".
_UNREADABLE_BITS = 0x30


def barred_rows(
    n_rows: int,
    rhythms: Iterable[tuple[int, str]] = (),
    flutter: Iterable[tuple[int, bool]] = (),
    quality: Iterable[tuple[int, int]] = (),
) -> Bools | None:
    """Mark the barred rows; None if there are none. Each argument lists rows in order.

    `rhythms` gives the text of each rhythm note, `flutter` whether the row is a `[` and not a
    `]`, and `quality` the subtype of each `~`. Each holds until the next of its own kind.
    """
    kinds = (
        [
            (row, text.split()[0].upper() in BARRED_RHYTHMS)
            for row, text in rhythms
            if text[:1] == "("
        ],
        list(flutter),
        [(row, subtype & _UNREADABLE_BITS == _UNREADABLE_BITS) for row, subtype in quality],
    )
    masks = [
        _from_each_change(n_rows, changes) for changes in kinds if any(on for _, on in changes)
    ]
    return np.logical_or.reduce(masks) if masks else None


def _from_each_change(n_rows: int, changes: list[tuple[int, bool]]) -> Bools:
    starts: Ints = np.array([0, *(row for row, _ in changes), n_rows])
    return np.repeat([False, *(is_barred for _, is_barred in changes)], np.diff(starts))
