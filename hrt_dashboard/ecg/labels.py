"""Decide each beat's label from the evidence."""

import numpy as np
from numpy.typing import NDArray

from hrt_dashboard.core.arrays import Bools, cut
from hrt_dashboard.core.settings import Settings
from hrt_dashboard.ecg import gates
from hrt_dashboard.ecg import windows as w
from hrt_dashboard.ecg.evidence import Evidence

# These are log odds. False VPBs add up over a day, so one that could be used must be surer, and
# surer again for each false or missed beat that is expected around it.
_VENTRICULAR = 0.0
_SURELY_VENTRICULAR = 1.0
_FOR_EACH_DOUBT = 12.0
_DOUBT_BEATS = 5
_PACED = -1.5
# A supraventricular beat that comes later than this share of a cycle looks like any sinus beat.
EARLY = 0.92
_RULES = Settings()


def label(evidence: Evidence, marks: Bools) -> NDArray[np.str_]:
    """Label beats `N`, `V`, `S` (early, not ventricular), `/` (paced) or `Q` (in doubt).

    `marks` come from `gates.bar`. In noise a beat is `N` or `Q`; in fibrillation none is `S`.
    """
    labels = np.full(len(marks), "N")
    early = (evidence.supraventricular > 0) & (evidence.prematurity < EARLY)
    labels[early & ~marks[:, gates.FIBRILLATION]] = "S"
    labels[evidence.ventricular > _VENTRICULAR] = "V"
    labels[(evidence.after_spike | (evidence.paced > _PACED)) & marks[:, gates.PACING]] = "/"
    labels[marks[:, gates.NOISE] & (labels != "N")] = "Q"
    doubt = w.running_mean(evidence.doubt, _DOUBT_BEATS) * _DOUBT_BEATS
    sure = evidence.ventricular > _SURELY_VENTRICULAR + _FOR_EACH_DOUBT * doubt
    unsure = np.flatnonzero((labels == "V") & ~sure)
    # Beside another ectopic beat a VPB is never used, so the likelier label can stand.
    around = cut(labels != "N", unsure, -_RULES.intervals_before - 1, _RULES.intervals_after + 2, 0)
    labels[unsure[around.sum(axis=1) == 1]] = "Q"
    return labels
