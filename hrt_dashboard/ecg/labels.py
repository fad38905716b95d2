"""Decide each beat's label from the evidence."""

import numpy as np
from numpy.typing import NDArray

from hrt_dashboard.core.arrays import Bools, cut
from hrt_dashboard.core.settings import Settings
from hrt_dashboard.ecg import gates
from hrt_dashboard.ecg.evidence import Evidence

# All three are log odds. False VPBs add up over a day, so one that could be used must be surer.
_VENTRICULAR = 0.0
_SURELY_VENTRICULAR = 1.5
_SURELY_A_BEAT = 2.0
_EARLY = 0.92
_RULES = Settings()


def label(evidence: Evidence, marks: Bools) -> NDArray[np.str_]:
    """Label beats `N`, `V`, `S` (early, not ventricular), `/` (paced) or `Q` (in doubt).

    `marks` come from `gates.bar`. In noise a beat is `N` or `Q`; in fibrillation none is `S`.
    """
    labels = np.full(len(marks), "N")
    early = (evidence.supraventricular > 0) & (evidence.prematurity < _EARLY)
    labels[early & ~marks[:, gates.FIBRILLATION]] = "S"
    labels[evidence.ventricular > _VENTRICULAR] = "V"
    labels[gates.paced(evidence) & marks[:, gates.PACING]] = "/"
    labels[marks[:, gates.NOISE] & (labels != "N")] = "Q"
    sure = (evidence.ventricular > _SURELY_VENTRICULAR) & (evidence.beat > _SURELY_A_BEAT)
    unsure = np.flatnonzero((labels == "V") & ~sure)
    # Beside another ectopic beat a VPB is never used, so the likelier label can stand.
    around = cut(labels != "N", unsure, -_RULES.intervals_before - 1, _RULES.intervals_after + 2, 0)
    labels[unsure[around.sum(axis=1) == 1]] = "Q"
    return labels
