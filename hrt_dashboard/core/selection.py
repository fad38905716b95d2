"""Which VPBs may be used, with every reason why the others may not.

A window is addressed by its centre: the index of the coupling interval. Its tachogram is a row of
the sinus intervals before, the coupling interval, the pause, and the sinus intervals after.

The default rules are the filters of the ISHNE consensus (Bauer et al., J Am Coll Cardiol 52:1353,
2008). Beyond the papers, a window must also be free of gaps and of annotated non-sinus rhythm.
"""

from enum import IntFlag

import numpy as np

from hrt_dashboard.core.arrays import Bools, Floats, Ints, cut
from hrt_dashboard.core.recording import PACED_LABEL, VPB_LABELS, Recording, has_label
from hrt_dashboard.core.settings import Settings

# Bounds memory on recordings that are nearly all VPBs.
_CHUNK = 20_000


class Reason(IntFlag):
    """A rule that a VPB fails. The lower-case names are the JSON `reasons`."""

    EDGE = 1
    GAP = 2
    NON_SINUS = 4
    RHYTHM = 8
    COUPLING = 16
    PAUSE = 32
    RANGE = 64
    DEVIATION = 128
    STEP = 256
    EXCLUDED = 512
    BARRED = 1024


def reason_keys(flags: int) -> list[str]:
    """Return the JSON names of the rules in `flags`."""
    return [str(reason.name).lower() for reason in Reason(flags)]


def find_vpbs(recording: Recording, settings: Settings) -> Ints:
    """Return the centre of every beat labelled as a VPB, as interval numbers from 0.

    In an electrophysiology study, paced ventricular beats take the place of VPBs. The two kinds
    are never mixed.
    """
    wanted = VPB_LABELS if settings.include_r_on_t else "V"
    if settings.trigger == "paced":
        wanted = PACED_LABEL
    return np.flatnonzero(has_label(recording.labels, wanted))


def tachograms(recording: Recording, centres: Ints, settings: Settings) -> Floats:
    """Return one tachogram a row, in ms, with NaN outside the recording.

    The shape is (centres, `intervals_before` + 2 + `intervals_after`), and the coupling interval
    stands in column `intervals_before`.
    """
    return cut(
        recording.rr_ms, centres, -settings.intervals_before, settings.intervals_after + 2, np.nan
    )


def failed_rules(recording: Recording, centres: Ints, settings: Settings) -> Ints:
    """Return, for each centre, the `Reason` flags of all the rules that it fails; 0 if none.

    Percentages refer to the reference interval, the mean of the sinus intervals before the VPB.
    """
    flags = np.zeros(len(centres), dtype=np.int64)
    for start in range(0, len(centres), _CHUNK):
        part = slice(start, start + _CHUNK)
        # One VPB a column, so that every reduction runs along contiguous memory.
        columns = np.ascontiguousarray(tachograms(recording, centres[part], settings).T)
        failures = _context_failures(recording, centres[part], columns, settings)
        for reason, failed in (failures | _interval_failures(columns, settings)).items():
            flags[part] |= np.where(failed, reason.value, 0)
    return flags


def usable_vpbs(recording: Recording, settings: Settings) -> Ints:
    """Return the centres of the VPBs that pass every rule."""
    centres = find_vpbs(recording, settings)
    return centres[failed_rules(recording, centres, settings) == 0]


def _context_failures(
    recording: Recording, centres: Ints, columns: Floats, settings: Settings
) -> dict[Reason, Bools]:
    before, after = settings.intervals_before, settings.intervals_after
    outside = np.maximum(before - centres, 0)
    outside += np.maximum(centres + after + 2 - len(recording.rr_ms), 0)
    failures = {Reason.EDGE: outside > 0, Reason.GAP: np.isnan(columns).sum(axis=0) > outside}

    def any_sinus_bound(marked: Bools) -> Bools:
        beats = cut(marked, centres, -before, after + 3, False)
        beats[:, before + 1] = False  # the VPB itself
        return np.asarray(beats.any(axis=1))

    if settings.require_sinus_labels:
        failures[Reason.NON_SINUS] = any_sinus_bound(~recording.sinus_beats)
    if settings.exclude_rhythm_episodes and recording.non_sinus_rhythm.any():
        annotated = recording.non_sinus_rhythm & ~recording.barred_beats
        failures[Reason.RHYTHM] = any_sinus_bound(annotated)
    if recording.barred:
        beats = cut(recording.barred_beats, centres, -before, after + 3, False)
        failures[Reason.BARRED] = np.asarray(beats.any(axis=1))
    return failures


def _interval_failures(columns: Floats, settings: Settings) -> dict[Reason, Bools]:
    # Each test is false on NaN: a missing interval is reported once, as an edge or a gap.
    s, slack = settings, settings.slack
    before, after = columns[: s.intervals_before], columns[s.intervals_before + 2 :]
    coupling, pause = columns[s.intervals_before], columns[s.intervals_before + 1]
    reference = before.mean(axis=0)
    shortest = np.fmin(np.fmin.reduce(before), np.fmin.reduce(after))
    longest = np.fmax(np.fmax.reduce(before), np.fmax.reduce(after))
    if s.inclusive_range:
        out_of_range = (shortest < s.min_rr_ms - slack) | (longest > s.max_rr_ms + slack)
    else:
        out_of_range = (shortest <= s.min_rr_ms + slack) | (longest >= s.max_rr_ms - slack)
    steps = np.concatenate((np.diff(before, axis=0), np.diff(after, axis=0)))
    if s.limit_falls:
        np.abs(steps, out=steps)
    return {
        Reason.COUPLING: coupling > s.max_coupling_pct / 100 * reference + slack,
        Reason.PAUSE: pause < s.min_pause_pct / 100 * reference - slack,
        Reason.RANGE: out_of_range,
        Reason.DEVIATION: (shortest < (100 - s.max_deviation_pct) / 100 * reference - slack)
        | (longest > (100 + s.max_deviation_pct) / 100 * reference + slack),
        Reason.STEP: np.fmax.reduce(steps) > s.max_step_ms + slack,
    }
