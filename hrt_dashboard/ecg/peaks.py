"""Every peak that might be a beat, and what the networks need to tell the beats among them."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks
from scipy.special import expit

from hrt_dashboard.core.arrays import Floats, Ints
from hrt_dashboard.ecg import windows as w
from hrt_dashboard.ecg.conditioning import WORK_HZ, Chunk
from hrt_dashboard.ecg.waveform import Samples

N_LOOKS = 41
N_CONTEXT = 15
REFRACTORY = 0.2 * WORK_HZ
_LEAST_TRUST = 0.03
_LOWEST = 0.12
_CLOSEST = 18
_TALL = 0.6
_MOST_REFERENCES = 250
_LAGS = 4


@dataclass(frozen=True, eq=False)
class Peaks:
    """Positions in the chunk, in samples, and one row of features a peak."""

    positions: Floats
    looks: Floats


def lead_weights(chunk: Chunk, at: Ints | slice) -> Samples:
    """Trust each lead by how quiet it is between its beats. Shape (samples, leads)."""
    trust = chunk.present[:, at] / np.square(chunk.floor[:, at] + np.float32(0.05))
    # A lead that has fallen off counts for nothing, since even a little of it sways some features.
    return w.shares(np.maximum(trust - _LEAST_TRUST * trust.max(axis=0), 0).T)


def find_candidates(chunk: Chunk) -> Peaks:
    """Pick the peaks of the leads' joint envelope, with a threshold that misses next to no beat."""
    joint = (np.minimum(chunk.envelope, 3) * lead_weights(chunk, slice(None)).T).sum(axis=0)
    at = find_peaks(joint, height=_LOWEST, distance=_CLOSEST)[0]
    if np.count_nonzero(joint[at] > _TALL) < 2:
        return Peaks(np.empty(0), np.empty((0, N_LOOKS)))
    positions = at + w.vertex(joint[at - 1], joint[at], joint[at + 1])
    weights = lead_weights(chunk, at)
    columns = _shape_features(chunk, positions, joint[at], weights)
    envelope, floor = chunk.envelope[:, at].T + 0.03, chunk.floor[:, at].T + 0.02
    columns += w.pooled(np.log(envelope), weights) + w.pooled(np.log(envelope / floor), weights)
    columns.append(np.log(floor.min(axis=1, where=weights > 0, initial=1)))
    around = np.log(w.windows(joint[None], at, -48, 49)[:, 0] + 0.03)
    for first, last in ((0, 20), (20, 34), (63, 77), (77, 97)):
        columns.append(around[:, first:last].max(axis=1) - around[:, 48])
    columns += [around[:, side] - around[:, 48] for side in (36, 42, 54, 60)]
    return Peaks(positions, np.column_stack(columns))


def _shape_features(
    chunk: Chunk, positions: Floats, height: Samples, weights: Samples
) -> list[np.ndarray]:
    """Compare each peak with the tall ones: beats repeat their shape, and noise does not."""
    sharp = w.windows(chunk.sharp, positions, -10 - _LAGS, 11 + _LAGS)
    wide = w.centred(w.windows(chunk.wide, positions, -16, 41))
    qrs, wide_qrs = sharp[..., _LAGS:-_LAGS], w.centred(wide[..., 4:29])
    tall = np.flatnonzero(height > _TALL)
    tall = tall[:: -(-len(tall) // _MOST_REFERENCES)]
    columns = []
    for shapes in (wide, qrs):
        unit = w.directions(shapes, weights)
        alike = unit @ unit[tall].T
        alike[tall, np.arange(len(tall))] = 0
        ranked = np.sort(alike, axis=1)
        ranks = (-1, -min(4, len(tall)), len(tall) * 3 // 4)
        columns += [np.log(1.01 - ranked[:, rank]) for rank in ranks]
    common = alike[tall] > 0.85
    np.fill_diagonal(common, True)
    usual = tall[common[common.sum(axis=1).argmax()]]
    template = qrs[usual].mean(axis=0)
    fits = [w.dot(sharp[..., lag : lag + 21], template) for lag in range(2 * _LAGS + 1)]
    fit = np.max(fits, axis=0) / w.rms(template)
    columns += w.pooled(np.log(1.03 - np.minimum(fit / w.rms(qrs), 1)), weights)
    columns += w.pooled(np.log(np.maximum(fit, 0) + 0.05), weights)
    steep = np.log(w.rms(np.diff(wide_qrs)) / w.rms(wide_qrs))
    slow = np.log(w.rms(wide_qrs) / w.rms(qrs))
    for values in (steep, slow):
        columns += w.pooled(values - values[usual].mean(axis=0), weights)
        columns.append((values * weights).sum(axis=1))
    # A high pitch marks muscle noise; a level that does not come back, an electrode's jolt.
    shrill = np.log(w.rms(np.diff(wide_qrs, 2)) / w.rms(np.diff(wide_qrs)))
    jolt = np.abs(wide[..., -8:].mean(axis=2) - wide[..., :4].mean(axis=2)) / w.rms(wide)
    after = np.log(w.rms(w.centred(wide[..., 29:])) + 0.05)
    busy = np.log(w.rms(np.diff(wide[..., 29:])) + 0.01)
    columns += [(values * weights).sum(axis=1) for values in (shrill, jolt, after, busy)]
    columns.append(w.running_mean(height > _TALL, 15))
    columns.append(w.running_quantile(columns[0], 15, 25))
    return columns


def in_context(peaks: Peaks, log_odds: Floats) -> Floats:
    """Add to each peak's looks how it fits the rhythm of the others that look like beats."""
    x, n = peaks.positions, len(log_odds)
    log_odds = np.clip(log_odds, -8, 8)
    likely = np.flatnonzero(log_odds > 0)
    if len(likely) < 2:
        likely = np.sort(np.argsort(log_odds)[-2:])
    intervals = np.diff(x[likely])
    usual = np.interp(x, x[likely[1:]], w.running_quantile(intervals, 15))
    unsteady = w.running_quantile(np.abs(intervals - w.shifted(intervals, 1)), 15)
    columns = [log_odds, np.log(usual / WORK_HZ)]
    columns.append(np.log(np.interp(x, x[likely[1:]], unsteady) / usual + 0.02))
    distances = []
    for place in (
        np.searchsorted(likely, np.arange(n)) - 1,
        np.searchsorted(likely, np.arange(n), side="right"),
    ):
        other = likely.take(place, mode="clip")
        exists = (place >= 0) & (place < len(likely))
        distance = np.where(exists, np.minimum(np.abs(x[other] - x), 3 * usual), usual)
        distances.append(distance)
        columns += [np.log(distance / WORK_HZ), np.minimum(np.abs(distance / usual - 1), 0.5)]
        columns += [log_odds[other], np.exp(-distance / REFRACTORY) * (log_odds[other] - log_odds)]
    span = (distances[0] + distances[1]) / usual
    columns += [np.log(span), np.minimum(np.abs(span - 1), 0.4), np.minimum(np.abs(span - 2), 0.4)]
    chance = expit(log_odds)
    columns.append(np.sqrt(np.abs(w.running_mean(chance * (1 - chance), 15))))
    return np.column_stack((peaks.looks, *columns))


def beat_chances(positions: Floats, log_odds: Floats) -> Floats:
    """Return the chance that each peak is a beat.

    Two peaks that are too close for a heart are parts of one beat, such as a pacemaker's spike
    and its QRS. The likelier takes the other's chance as well.
    """
    chances = expit(log_odds)
    for first in np.flatnonzero(np.diff(positions) < REFRACTORY).tolist():
        a, b = chances[first : first + 2].tolist()
        both = min(a + b, 1)
        chances[first : first + 2] = (both, 0) if a > b else (0, both)
    return chances
