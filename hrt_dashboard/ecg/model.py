"""The trained part of the beat finder, as plain numbers."""

from collections.abc import Mapping
from dataclasses import dataclass

from hrt_dashboard.core.network import Network
from hrt_dashboard.ecg import beats, peaks

# Each network of the model, and the number of features that it takes.
N_INPUTS = {
    "looks": peaks.N_LOOKS,
    "beat": peaks.N_LOOKS + peaks.N_CONTEXT,
    "ventricular": beats.N_FEATURES,
    "supraventricular": beats.N_FEATURES,
    "paced": beats.N_FEATURES,
}


@dataclass(frozen=True, eq=False)
class EcgModel:
    """Networks that give log odds, and where they came from.

    `looks` says whether a peak is a beat from its shape, and `beat` says so again with the rhythm
    of its neighbours in view. The other three each tell one kind of beat from the rest.
    """

    looks: Network
    beat: Network
    ventricular: Network
    supraventricular: Network
    paced: Network
    origin: Mapping[str, str]
