"""Find VPBs in a series that has no labels.

A VPB leaves the sinus node running, so its coupling interval and pause add up to two sinus
intervals: a full compensatory pause. An atrial beat resets the node, and they add up to less. One
ectopic focus also keeps its coupling interval, so beats of like coupling vouch for each other.

The method is this project's own; the papers all start from labelled beats. Limits that end in a
stray 1 lie off the grid of whole milliseconds, so that no rounding of a file can tip them.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from hrt_dashboard.core.arrays import Bools, Floats, Ints, cut
from hrt_dashboard.core.network import Network
from hrt_dashboard.core.recording import Recording

# The network's input, in order. Intervals are in units of the reference interval.
FEATURES = (
    "coupling",
    "pause",
    "pair_excess",
    "compensation",
    "compensation_size",
    "compensation_over_noise",
    "log_noise",
    "log_reference",
    "rr_minus_1",
    "rr_1",
    "rr_2",
    "rr_3_to_5",
    "irregularity",
    "like_beats_compensated",
    "like_beats_compensation",
    "all_beats_compensated",
)
# A probability of 0.72, where cross-validation on the training data balanced the two errors.
VENTRICULAR_LOG_ODDS = 0.95

# The columns of a candidate's tachogram: RR-5..RR-1, coupling interval, pause, RR1..RR10.
_BEFORE, _AFTER = 5, 10
_COUPLING, _PAUSE, _RR_1 = _BEFORE, _BEFORE + 1, _BEFORE + 2

# A candidate, against the median of the five intervals on each side of it.
_MIN_PAUSE_OVER_COUPLING = 1.2001
_MIN_COUPLING_MS = 150
_MAX_COUPLING = 0.8701
_MIN_PAUSE = 1.0501
_MAX_PAIR = 2.6
_MAX_MEDIAN_MS = 2500
_MAX_SINUS_DEVIATION = 0.2501
# A little wider than the consensus rules of 80 % and 120 % of the reference interval.
_USABLE_COUPLING, _USABLE_PAUSE = 0.8201, 1.1801
# Any beat this early is ectopic, whatever its origin.
_ECTOPIC_COUPLING = 0.7801

_NOISE_FLOOR = 0.004
_TYPICAL_RR_MS = 800
_COUPLING_BIN_MS = 5
_BIN_OFFSET = 0.377  # keeps the bins' edges off whole milliseconds
_LIKE_COUPLING_MS = 40
UNUSABLE_WEIGHT = 0.1


@dataclass(frozen=True, eq=False)
class PrematureBeats:
    """Every short interval that a long one follows, one row each.

    `index` is that of the coupling interval, and `coupling` its length over the reference interval.
    `nearly_usable` marks clear ones in a regular rhythm, which could pass the selection rules.
    `features` has the columns of `FEATURES`.
    """

    index: Ints
    coupling: Floats
    nearly_usable: Bools
    features: Floats


def premature_beats(rr_ms: Floats) -> PrematureBeats:
    """Find and describe the short-long pairs of a series of intervals in ms, with NaN for gaps."""
    index, rows_ms, median_ms = _short_long_pairs(rr_ms)
    irregular = ~(np.abs(rows_ms / median_ms - 1) < _MAX_SINUS_DEVIATION)
    irregular[:, [_COUPLING, _PAUSE]] = False
    rows_ms = np.where(irregular, median_ms, rows_ms)
    reference_ms = rows_ms[:, :_BEFORE].mean(axis=1)
    columns = _beat_features(rows_ms / reference_ms[:, None])
    columns["log_reference"] = np.log(reference_ms / _TYPICAL_RR_MS)
    columns["irregularity"] = np.sqrt(irregular.mean(axis=1))
    nearly_usable = ~irregular.any(axis=1)
    nearly_usable &= (columns["coupling"] < _USABLE_COUPLING) & (columns["pause"] > _USABLE_PAUSE)
    columns |= _focus_features(rows_ms[:, _COUPLING], columns, nearly_usable)
    features = np.column_stack([columns[name] for name in FEATURES])
    return PrematureBeats(index, columns["coupling"], nearly_usable, features)


def _short_long_pairs(rr_ms: Floats) -> tuple[Ints, Floats, Floats]:
    """Return the candidates' indices, their tachograms, and a column of their local medians."""
    first, second = rr_ms[:-1], rr_ms[1:]
    index = np.flatnonzero((second > _MIN_PAUSE_OVER_COUPLING * first) & (first > _MIN_COUPLING_MS))
    rows = cut(rr_ms, index, -_BEFORE, 2 + _AFTER, np.nan)
    neighbours = np.sort(np.hstack((rows[:, :_BEFORE], rows[:, _RR_1 : _RR_1 + _BEFORE])), axis=1)
    known = np.isfinite(neighbours).sum(axis=1)
    # The median of those that are known; NaN sorts last.
    middle = np.column_stack(((known - 1) // 2, known // 2))
    median = np.maximum(np.take_along_axis(neighbours, middle, axis=1).mean(axis=1), 1)
    coupling, pause = rows[:, _COUPLING], rows[:, _PAUSE]
    keep = (coupling < _MAX_COUPLING * median) & (pause > _MIN_PAUSE * median)
    keep &= (coupling + pause < _MAX_PAIR * median) & (median < _MAX_MEDIAN_MS)
    return index[keep], rows[keep], median[keep, None]


def _beat_features(rows: Floats) -> dict[str, Floats]:
    """Describe each beat by its own tachogram, given in units of its reference interval."""
    before, after = rows[:, :_BEFORE], rows[:, _RR_1:]
    coupling, pause = rows[:, _COUPLING], rows[:, _PAUSE]
    mean_of_pair = (coupling + pause) / 2
    # Zero for a full compensatory pause, and negative where the sinus node was reset.
    compensation = mean_of_pair - 0.5 * before[:, -1] - 0.25 * (before[:, -2] + after[:, 0])
    noise = 0.3 * np.abs(np.diff(before)).mean(axis=1) + 0.7 * np.abs(np.diff(after)).mean(axis=1)
    noise += _NOISE_FLOOR
    return {
        "coupling": coupling,
        "pause": pause,
        "pair_excess": np.clip(mean_of_pair - 1, -0.2, 0.2),
        "compensation": np.clip(compensation, -0.2, 0.2),
        "compensation_size": np.minimum(np.abs(compensation), 0.1),
        "compensation_over_noise": np.arcsinh(compensation / noise),
        "log_noise": np.log(noise),
        "rr_minus_1": before[:, -1],
        "rr_1": after[:, 0],
        "rr_2": after[:, 1],
        "rr_3_to_5": after[:, 2:5].mean(axis=1),
    }


def _focus_features(
    coupling_ms: Floats, own: dict[str, Floats], nearly_usable: Bools
) -> dict[str, Floats]:
    """Say how fully compensated the recording's other beats of about this coupling are."""
    bins = (coupling_ms / _COUPLING_BIN_MS + _BIN_OFFSET).astype(int)
    weight = np.where(nearly_usable, 1.0, UNUSABLE_WEIGHT)
    compensation = own["compensation"]
    tolerance = 0.012 + 0.7 * np.exp(own["log_noise"])
    compensated = np.exp(-0.5 * (compensation / tolerance) ** 2)
    width = _LIKE_COUPLING_MS / _COUPLING_BIN_MS

    def sum_over_like(values: Floats) -> Floats:
        totals = np.bincount(bins, values * weight, minlength=1).astype(float)
        return gaussian_filter1d(totals, width, mode="constant")[bins] * width * np.sqrt(2 * np.pi)

    count = sum_over_like(np.ones(len(bins)))
    # Each share starts from one imagined beat that is half compensated.
    overall = (compensated @ weight + 0.5) / (weight.sum() + 1)
    return {
        "like_beats_compensated": (sum_over_like(compensated) + 0.5) / (count + 1),
        "like_beats_compensation": sum_over_like(np.clip(compensation, -0.1, 0.1)) / count,
        "all_beats_compensated": np.full(len(bins), overall),
    }


def infer_labels(recording: Recording, finder: Network) -> Recording:
    """Relabel the recording: `V` for likely VPBs, `S` for other clearly premature beats.

    Only the intervals are read, and they cannot settle a beat's origin: the labels are a guess.
    """
    beats = premature_beats(recording.rr_ms)
    labels = np.full(len(recording.rr_ms), "N")
    labels[beats.index[beats.coupling < _ECTOPIC_COUPLING]] = "S"
    labels[beats.index[finder.log_odds(beats.features) > VENTRICULAR_LOG_ODDS]] = "V"
    return replace(recording, labels=labels, first_label="N", labels_inferred=True)
