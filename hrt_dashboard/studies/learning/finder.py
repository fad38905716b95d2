"""Train the VPB finder."""

from collections.abc import Iterable

import numpy as np

from hrt_dashboard.core import vpb_finder
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.network import Network
from hrt_dashboard.core.recording import VPB_LABELS, Recording, has_label
from hrt_dashboard.studies.datasets import at_128_hz
from hrt_dashboard.studies.learning.fitting import FULL_WEIGHT, fit_network

FINDER_METHOD = "Three networks of 24 units on short-long pairs, at their own rate and at 128 Hz."


def fit_vpb_finder(recordings: Iterable[Recording]) -> Network:
    """Fit the network that tells VPBs from other short-long pairs, on labelled recordings.

    The method is this project's own. The network's output is the log odds of a VPB.
    """
    inputs, targets, weights = [], [], []
    for original in recordings:
        for recording in (original, at_128_hz(original)):
            beats = vpb_finder.premature_beats(recording.rr_ms)
            inputs.append(beats.features)
            targets.append(has_label(recording.labels[beats.index], VPB_LABELS) * 1.0)
            weight = np.where(beats.nearly_usable, 1.0, vpb_finder.UNUSABLE_WEIGHT)
            weights.append(weight * min(1, FULL_WEIGHT / max(weight.sum(), 1)))
    if not inputs or len(np.unique(np.concatenate(targets))) < 2:
        raise InputError("The recordings must hold both VPBs and other premature beats.")
    return fit_network(
        np.vstack(inputs * 3),
        np.concatenate(targets * 3),
        np.concatenate(weights * 3),
        units=24,
        members=3,
        penalty=2.0,
    )
