"""Find VPBs in a series that has no labels.

A VPB leaves the sinus node running, so its coupling interval and pause add up to two sinus
intervals. An atrial beat resets the node, and they add up to less. One person's ectopic focus also
keeps its coupling interval, so beats like this one vouch for it.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from hrt_dashboard.core.arrays import Bools, Floats, Ints, cut
from hrt_dashboard.core.network import Network
from hrt_dashboard.core.recording import Recording

N_FEATURES = 16
# A probability of 0.72, where cross-validation on the training data balanced the two errors.
VENTRICULAR_LOG_ODDS = 0.95
_COUPLING_BIN_MS = 5


@dataclass(frozen=True, eq=False)
class ShortLong:
    """Every short interval that a long one follows, with what the network needs to judge it.

    `matters` marks the clear ones in a calm rhythm, which could pass the selection rules.
    """

    index: Ints
    prematurity: Floats
    matters: Bools
    features: Floats


def short_long_pairs(rr_ms: Floats) -> ShortLong:
    """Find and describe the candidates."""
    index = np.flatnonzero((rr_ms[1:] > 1.2001 * rr_ms[:-1]) & (rr_ms[:-1] > 150))
    rows = cut(rr_ms, index, -5, 12, np.nan)
    neighbours = np.sort(np.delete(rows[:, :12], [5, 6], axis=1), axis=1)
    known = np.isfinite(neighbours).sum(axis=1)
    # The median of those that are known; NaN sorts last.
    middle = np.column_stack(((known - 1) // 2, known // 2))
    typical = np.maximum(np.take_along_axis(neighbours, middle, axis=1).mean(axis=1), 1)
    keep = (rows[:, 5] < 0.8701 * typical) & (rows[:, 6] > 1.0501 * typical)
    keep &= (rows[:, 5] + rows[:, 6] < 2.6 * typical) & (typical < 2500)
    index, rows, typical = index[keep], rows[keep], typical[keep, None]
    odd = ~(np.abs(rows / typical - 1) < 0.2501)
    odd[:, 5:7] = False
    rows = np.where(odd, typical, rows)
    reference = rows[:, :5].mean(axis=1)
    relative = rows / reference[:, None]
    own = _describe(relative, reference, odd.mean(axis=1))
    matters = ~odd.any(axis=1) & (relative[:, 5] < 0.8201) & (relative[:, 6] > 1.1801)
    kin = _kin(rows[:, 5], shortfall=own[:, 3], noise=np.exp(own[:, 6]), calm=matters)
    return ShortLong(index, relative[:, 5], matters, np.hstack((own, kin)))


def _describe(z: Floats, reference_ms: Floats, oddness: Floats) -> Floats:
    cycle = (z[:, 5] + z[:, 6]) / 2
    shortfall = cycle - 0.5 * z[:, 4] - 0.25 * (z[:, 3] + z[:, 7])
    noise = 0.3 * np.abs(np.diff(z[:, :5])).mean(axis=1) + 0.7 * np.abs(np.diff(z[:, 7:])).mean(
        axis=1
    )
    noise += 0.004
    return np.column_stack(
        (
            z[:, 5],
            z[:, 6],
            np.clip(cycle - 1, -0.2, 0.2),
            np.clip(shortfall, -0.2, 0.2),
            np.minimum(np.abs(shortfall), 0.1),
            np.arcsinh(shortfall / noise),
            np.log(noise),
            np.log(reference_ms / 800),
            z[:, 4],
            z[:, 7],
            z[:, 8],
            z[:, 9:12].mean(axis=1),
            np.sqrt(oddness),
        )
    )


def _kin(coupling_ms: Floats, shortfall: Floats, noise: Floats, calm: Bools) -> Floats:
    """Say how fully compensated the recording's other beats of about this coupling are."""
    bins = (coupling_ms / _COUPLING_BIN_MS + 0.377).astype(int)
    weight = np.where(calm, 1.0, 0.1)
    full = np.exp(-0.5 * (shortfall / (0.012 + 0.7 * noise)) ** 2)
    width = 40 / _COUPLING_BIN_MS

    def near(values: Floats) -> Floats:
        totals = np.bincount(bins, values * weight, minlength=1).astype(float)
        return gaussian_filter1d(totals, width, mode="constant")[bins] * width * np.sqrt(2 * np.pi)

    count = near(np.ones(len(bins)))
    return np.column_stack(
        (
            (near(full) + 0.5) / (count + 1),
            near(np.clip(shortfall, -0.1, 0.1)) / count,
            np.full(len(bins), (full @ weight + 0.5) / (weight.sum() + 1)),
        )
    )


def infer_labels(recording: Recording, finder: Network) -> Recording:
    """Relabel the recording: `V` for likely VPBs, `S` for other clearly premature beats."""
    pairs = short_long_pairs(recording.rr_ms)
    labels = np.full(len(recording.rr_ms), "N")
    labels[pairs.index[pairs.prematurity < 0.7801]] = "S"
    labels[pairs.index[finder.log_odds(pairs.features) > VENTRICULAR_LOG_ODDS]] = "V"
    return replace(recording, labels=labels, first_label="N", labels_inferred=True)
