"""A recording's beats by shape and label, in the order in which a reviewer should check them."""

from dataclasses import dataclass

import numpy as np

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.arrays import Ints
from hrt_dashboard.core.recording import SINUS_LABELS, VPB_LABELS


@dataclass(frozen=True, eq=False)
class ShapeGroup:
    """The beats that look alike and have one label: what one correction of a group relabels.

    `index` holds the interval that each beat ends, in time order, and `used` those of them that the
    result rests on.
    """

    shape: int
    label: str
    index: Ints
    used: Ints


def shape_groups(result: Analysis) -> list[ShapeGroup]:
    """Return the groups that the result rests on, then other VPBs, ectopic beats and sinus beats.

    It rests on the used VPBs and on the commonest sinus beat. Without an ECG there are no groups.
    """
    recording = result.review.whole
    shapes = recording.shape_groups[1:]
    # An inserted beat has no shape.
    index = np.flatnonzero(shapes >= 0)
    index = index[np.lexsort((recording.labels[index], shapes[index]))]
    labels = recording.labels[index]
    starts = 1 + np.flatnonzero((np.diff(shapes[index]) != 0) | (labels[1:] != labels[:-1]))
    is_used = np.zeros(len(recording.labels), dtype=bool)
    is_used[result.used.index] = True
    groups = [
        ShapeGroup(int(shapes[own[0]]), str(recording.labels[own[0]]), own, own[is_used[own]])
        for own in np.split(index, starts)
        if own.size
    ]
    sinus = (group for group in groups if group.label in SINUS_LABELS)
    commonest = max(sinus, key=lambda group: len(group.index), default=None)

    def urgency(group: ShapeGroup) -> tuple[int, ...]:
        kinds = (group is not commonest, group.label not in VPB_LABELS, group.label in SINUS_LABELS)
        return -len(group.used), *kinds, -len(group.index)

    return sorted(groups, key=urgency)
