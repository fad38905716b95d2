"""Find VPBs in a series that has no labels.

A VPB leaves the sinus node running, so its coupling interval and pause add up to two sinus
intervals: a full compensatory pause. An atrial beat resets the node, and they add up to less. One
ectopic focus also keeps its coupling interval, so beats of like coupling vouch for each other.

The method is this project's own; the papers all start from labelled beats. Limits that end in a
stray 1 lie off the grid of whole milliseconds, so that no rounding of a file can tip them.
"""

from dataclasses import dataclass, replace

import numpy as np

from hrt_dashboard.core.arrays import Bools, Floats, Ints, cut
from hrt_dashboard.core.network import Network
from hrt_dashboard.core.recording import Doubt, Recording
from hrt_dashboard.core.selection import usable_vpbs
from hrt_dashboard.core.settings import Settings

# The network's input, in order. Intervals are in units of the reference interval. The response is
# left out: a network that sees it misses the VPBs of people without turbulence, and picks from
# anybody's VPBs those with the most normal TO.
FEATURES = (
    "coupling",
    "pause",
    "pair_excess",
    "compensation",
    "compensation_size",
    "compensation_over_noise",
    "log_noise",
    "log_reference",
    "log_coupling",
    "rr_minus_2",
    "rr_minus_1",
    "irregularity",
    "log_median_step",
    "log_large_step",
    "like_beats_count",
    "like_beats_compensated",
    "like_beats_compensation",
    "all_beats_compensated",
)
# These three come from cross-validation over the training people. The first is a probability of
# 0.45. A person's VPBs are trusted by their mean probability, less 0.06 for each 1 % more of RR1.
VENTRICULAR_LOG_ODDS = -0.2
_LEAST_TRUST, _DISTRUST_PER_DELAY = 0.7, 6.0
# With fewer clearly premature beats of any origin, a low probability shows only want of evidence.
_LEAST_BEATS_TO_JUDGE = 5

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
_BACKGROUND = 30
_TYPICAL_STEP = 0.02
_LIKE_COUPLING_MS, _COUPLING_BIN_MS = 40, 5
_BIN_OFFSET = 0.377  # keeps the bins' edges off whole milliseconds
# A beat that could not be used says less about its focus, and less for each irregular neighbour.
_UNUSABLE_WEIGHT, _WEIGHT_PER_IRREGULAR, _LEAST_WEIGHT = 0.1, 0.25, 1e-4


@dataclass(frozen=True, eq=False)
class PrematureBeats:
    """Every short interval that a long one follows, one row each.

    `index` is that of the coupling interval, and `coupling` its length over the reference interval.
    `next_interval` is RR1 in the same unit.
    `nearly_usable` marks clear ones in a regular rhythm, which could pass the selection rules.
    `features` has the columns of `FEATURES`.
    """

    index: Ints
    coupling: Floats
    next_interval: Floats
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
    columns["log_coupling"] = np.log(rows_ms[:, _COUPLING] / _TYPICAL_RR_MS)
    columns["irregularity"] = np.sqrt(irregular.mean(axis=1))
    nearly_usable = ~irregular.any(axis=1)
    nearly_usable &= (columns["coupling"] < _USABLE_COUPLING) & (columns["pause"] > _USABLE_PAUSE)
    weight = _UNUSABLE_WEIGHT * _WEIGHT_PER_IRREGULAR ** irregular.sum(axis=1) + _LEAST_WEIGHT
    weight[nearly_usable] = 1
    columns |= _focus_features(rows_ms[:, _COUPLING], columns, weight)
    columns |= _background_features(rr_ms, index)
    features = np.column_stack([columns[name] for name in FEATURES])
    return PrematureBeats(index, columns["coupling"], columns["rr_1"], nearly_usable, features)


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
        "rr_minus_2": before[:, -2],
        "rr_minus_1": before[:, -1],
        "rr_1": after[:, 0],
    }


def _background_features(rr_ms: Floats, index: Ints) -> dict[str, Floats]:
    """Measure the steps between the intervals around each beat, which are large in fibrillation."""
    log_rr = np.log(np.maximum(rr_ms, 1), dtype=np.float32)
    steps = cut(np.abs(np.diff(log_rr)), index, -_BACKGROUND, _BACKGROUND + 1, np.nan)
    steps[:, _BACKGROUND - 1 : _BACKGROUND + 2] = np.nan  # the beat's own three steps
    steps.sort(axis=1)  # NaN sorts last
    known = np.isfinite(steps).sum(axis=1)

    def log_quantile(fraction: float) -> Floats:
        step = steps[np.arange(len(steps)), (known * fraction).astype(int)].astype(float)
        return np.log(np.nan_to_num(step, nan=_TYPICAL_STEP) + _NOISE_FLOOR)

    return {"log_median_step": log_quantile(0.5), "log_large_step": log_quantile(0.8)}


def _focus_features(
    coupling_ms: Floats, own: dict[str, Floats], weight: Floats
) -> dict[str, Floats]:
    """Say how fully compensated the recording's other beats of about this coupling are."""
    bins = (coupling_ms / _COUPLING_BIN_MS + _BIN_OFFSET).astype(int)
    compensation = own["compensation"]
    tolerance = 0.012 + 0.7 * np.exp(own["log_noise"])
    compensated = np.exp(-0.5 * (compensation / tolerance) ** 2)
    width = _LIKE_COUPLING_MS / _COUPLING_BIN_MS

    def sum_over_like(values: Floats) -> Floats:
        totals = np.bincount(bins, values * weight, minlength=1).astype(float)
        from scipy.ndimage import gaussian_filter1d  # slow to import, and labels make it needless

        return gaussian_filter1d(totals, width, mode="constant")[bins] * width * np.sqrt(2 * np.pi)

    count = sum_over_like(np.ones(len(bins)))
    # Each share starts from one imagined beat that is half compensated.
    overall = (compensated @ weight + 0.5) / (weight.sum() + 1)
    return {
        "like_beats_count": count / (count + 5),
        "like_beats_compensated": (sum_over_like(compensated) + 0.5) / (count + 1),
        "like_beats_compensation": sum_over_like(np.clip(compensation, -0.1, 0.1)) / count,
        "all_beats_compensated": np.full(len(bins), overall),
    }


def infer_labels(recording: Recording, finder: Network) -> Recording:
    """Relabel the recording: `V` for likely VPBs, `S` for other clearly premature beats.

    Only the intervals are read, and they cannot settle a beat's origin: the labels are a guess.
    Among many atrial beats some pass for VPBs, but narrowly, and they tend to slow the sinus node
    for one more beat. So the result carries `Doubt.ATRIAL` if the VPBs that the consensus rules
    would use are, on average, not clearly ventricular.
    """
    beats = premature_beats(recording.rr_ms)
    log_odds = finder.log_odds(beats.features)
    labels = np.full(len(recording.rr_ms), "N")
    labels[beats.index[beats.coupling < _ECTOPIC_COUPLING]] = "S"
    labels[beats.index[log_odds > VENTRICULAR_LOG_ODDS]] = "V"
    doubts = recording.doubts - {Doubt.ATRIAL}
    labelled = replace(
        recording, labels=labels, first_label="N", labels_inferred=True, doubts=doubts
    )
    usable = np.searchsorted(beats.index, usable_vpbs(labelled, Settings()))
    if not len(usable) or beats.nearly_usable.sum() < _LEAST_BEATS_TO_JUDGE:
        return labelled
    from scipy.special import expit

    trust = expit(log_odds[usable]) - _DISTRUST_PER_DELAY * (beats.next_interval[usable] - 1)
    if trust.mean() < _LEAST_TRUST:
        return replace(labelled, doubts=doubts | {Doubt.ATRIAL})
    return labelled
