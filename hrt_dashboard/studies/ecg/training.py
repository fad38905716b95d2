"""Fit the networks of the beat finder."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from hrt_dashboard.core.arrays import Bools, Floats, Ints
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.network import Network
from hrt_dashboard.core.recording import SINUS_LABELS, has_label
from hrt_dashboard.ecg.model import EcgModel
from hrt_dashboard.ecg.peaks import in_context
from hrt_dashboard.studies.ecg.examples import NO_BEAT, Examples
from hrt_dashboard.studies.learning.fitting import fit_network

VENTRICULAR = "VrE"
SUPRAVENTRICULAR = "AaJS"
PACED = "/f"
METHOD = (
    "Networks with one hidden layer, on each record with all leads and each lead alone, and on "
    "excerpts with mixed leads, another speed, and added noise or synthetic tall T waves. Of each "
    "noise record only the first half was used."
)
# A supraventricular beat that comes later than this share of a cycle looks like any sinus beat.
_VISIBLY_EARLY = 0.92
_PLAIN_LOG_ODDS = 5.0
_PLAIN_PEAKS_KEPT = 0.04


def fit_ecg_model(examples: Sequence[Examples], origin: Mapping[str, str]) -> EcgModel:
    """Train every network. The same examples always give the same model."""
    if not examples:
        raise InputError("No ECG with annotated beats was found to train on.")
    looks, beat = fit_peak_networks(examples)
    return EcgModel(looks, beat, *fit_label_networks(examples), origin=origin)


def fit_peak_networks(examples: Sequence[Examples]) -> tuple[Network, Network]:
    """Train the two networks that tell beats from other peaks."""
    rng = np.random.default_rng(0)
    counted = np.concatenate([part.counted for part in examples])
    is_beat = np.concatenate([part.peak_labels != NO_BEAT for part in examples])
    features = np.vstack([part.peaks.looks for part in examples])
    some = counted & (rng.random(len(counted)) < 150_000 / len(counted))
    looks = _fit(features[some], is_beat[some], "beats", units=32, members=1, penalty=0.003)
    features = np.vstack([in_context(e.peaks, looks.log_odds(e.peaks.looks)) for e in examples])
    # Most peaks are plain cases. A few of them, weighted up, stand for all.
    plain = np.where(is_beat, 1, -1) * looks.log_odds(features[:, : len(looks.hidden_weights)])
    kept = np.clip(np.exp(_PLAIN_LOG_ODDS - 2 - plain.clip(0)), _PLAIN_PEAKS_KEPT, 1)
    some = counted & (rng.random(len(counted)) < kept)
    beat = _fit(features[some], is_beat[some], "beats", units=32, members=2, penalty=0.01)
    return looks, beat


def fit_label_networks(examples: Sequence[Examples]) -> tuple[Network, Network, Network]:
    """Train the networks for ventricular, supraventricular and paced beats."""
    features = np.vstack([part.beat_features for part in examples])
    labels = np.concatenate([part.beat_labels for part in examples])
    names = np.unique([part.person for part in examples], return_inverse=True)[1]
    people = np.repeat(names, [len(part.beat_labels) for part in examples])
    early = np.concatenate([part.prematurity for part in examples]) < _VISIBLY_EARLY

    most = {VENTRICULAR: 700, SINUS_LABELS + "ejn": 800, SUPRAVENTRICULAR: 400, NO_BEAT: 100}
    rows = _sample(labels, people, most)
    target = has_label(labels[rows], VENTRICULAR)
    ventricular = _fit(
        features[rows], target, "ventricular beats", units=40, members=3, penalty=0.05
    )

    rows = _sample(labels, people, {SUPRAVENTRICULAR: 200, SINUS_LABELS: 800})
    rows = rows[early[rows] | has_label(labels[rows], SINUS_LABELS)]
    target = has_label(labels[rows], SUPRAVENTRICULAR)
    atrial = _fit(
        features[rows], target, "supraventricular beats", units=16, members=1, penalty=0.05
    )

    rows = _sample(labels, people, {PACED: 1500, SINUS_LABELS: 400, VENTRICULAR: 200})
    target = has_label(labels[rows], PACED)
    if target.any():
        paced = _fit(features[rows], target, "paced beats", units=16, members=1, penalty=0.1)
    else:  # pacing is then known by its spikes alone
        paced = Network(np.zeros((features.shape[1], 1)), np.zeros(1), np.zeros(1), -10.0)
    return ventricular, atrial, paced


def _sample(labels: NDArray[np.str_], people: Ints, most: Mapping[str, int]) -> Ints:
    """Draw at most so many beats of each kind from each person, since errors cluster by person."""
    rng = np.random.default_rng(0)
    drawn = []
    for kind, count in most.items():
        rows = rng.permutation(np.flatnonzero(has_label(labels, kind)))
        drawn += [rows[people[rows] == person][:count] for person in np.unique(people)]
    return np.concatenate(drawn)


def _fit(
    features: Floats, target: Bools, what: str, *, units: int, members: int, penalty: float
) -> Network:
    if target.all() or not target.any():
        raise InputError(f"Training needs both {what} and others, and these records lack one kind.")
    inputs, weights = features.astype(np.float64), np.ones(len(target))
    return fit_network(
        inputs, target.astype(np.float64), weights, units=units, members=members, penalty=penalty
    )
