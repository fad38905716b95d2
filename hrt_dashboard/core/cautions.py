"""What limits the trust in a result, as facts. `wording.cautions` makes their sentences."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum, auto

import numpy as np

from hrt_dashboard.core import rhythm
from hrt_dashboard.core.recording import HOLE_S, PACED_LABELS, Recording, has_label
from hrt_dashboard.core.settings import Settings
from hrt_dashboard.core.turbulence.uncertainty import MIN_VPBS_FOR_INTERVALS

# The usual limits were set on day-long Holter recordings.
SHORT_RECORDING_H = 12
_LEAST_MARKED_SHARE = 0.01


class Kind(StrEnum):
    """What a caution is about."""

    SYNTHETIC = auto()
    READING = auto()
    HOLES = auto()
    INFERRED_LABELS = auto()
    MARKED_RHYTHM = auto()
    FIBRILLATION = auto()
    FIXED_RATE = auto()
    FEW_VPBS = auto()
    SHORT_RECORDING = auto()


class Weight(IntEnum):
    """How far a caution bears on the grade."""

    NOTE = 0
    QUALIFIES = 1
    OVERRULES = 2


@dataclass(frozen=True)
class Caution:
    """One caution.

    `share` is the part of the recording concerned, from 0 to 1, where that is known. `count` and
    `seconds` are those of holes. `text` is a reader's own sentence, for `Kind.READING` only.
    """

    kind: Kind
    weight: Weight = Weight.NOTE
    share: float = 0.0
    count: int = 0
    seconds: float = 0.0
    text: str = ""


def find_cautions(recording: Recording, settings: Settings, n_used: int) -> tuple[Caution, ...]:
    """Return the cautions from reading, then those that follow from the measurement."""
    found = [Caution(Kind.SYNTHETIC)] if recording.synthetic else []
    found += [Caution(Kind.READING, text=text) for text in recording.warnings]
    steps_s = np.diff(recording.beat_time_s)
    if (holes_s := steps_s[steps_s > HOLE_S]).size:
        found.append(Caution(Kind.HOLES, count=holes_s.size, seconds=float(holes_s.sum())))
    if recording.labels_inferred:
        found.append(Caution(Kind.INFERRED_LABELS, Weight.QUALIFIES))
    found += _rhythm_cautions(recording, settings.exclude_rhythm_episodes)
    if 0 < n_used < MIN_VPBS_FOR_INTERVALS:
        found.append(Caution(Kind.FEW_VPBS))
    if n_used and recording.recorded_s < SHORT_RECORDING_H * 3600:
        found.append(Caution(Kind.SHORT_RECORDING))
    return tuple(found)


def _rhythm_cautions(recording: Recording, episodes_skipped: bool) -> list[Caution]:
    marked = recording.non_sinus_rhythm[1:] | has_label(recording.labels, PACED_LABELS)
    # Labelled ectopy explains an irregular pulse. Inferred labels would explain fibrillation away.
    trusted = ~marked if recording.labels_inferred else recording.sinus_intervals
    shares = rhythm.rhythm_shares(recording.rr_ms, trusted)
    found = []
    if marked.mean() >= _LEAST_MARKED_SHARE:
        weight = Weight.NOTE if episodes_skipped else Weight.QUALIFIES
        found.append(Caution(Kind.MARKED_RHYTHM, weight, float(marked.mean())))
    if shares.irregular >= rhythm.FIBRILLATION_SHARE:
        found.append(Caution(Kind.FIBRILLATION, Weight.QUALIFIES, shares.irregular))
    if shares.fixed_rate >= rhythm.PACING_SHARE and not recording.synthetic:
        found.append(Caution(Kind.FIXED_RATE, Weight.OVERRULES, shares.fixed_rate))
    return found
