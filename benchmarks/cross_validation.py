"""Cross-validate both networks over the people of the training databases.

Designs are chosen with this script, never on nsr2db or chf2db.
"""

import numpy as np

from benchmarks.common import recordings
from hrt_dashboard.core.detection.comparison import group_scores
from hrt_dashboard.core.detection.roc import Ranking
from hrt_dashboard.core.recording import VPB_LABELS, has_label
from hrt_dashboard.core.selection import usable_vpbs
from hrt_dashboard.core.vpb_finder import infer_labels
from hrt_dashboard.studies import learning
from hrt_dashboard.studies.datasets import RULES, at_128_hz, build_classes, person_of
from hrt_dashboard.studies.training import fit_subspace

FOLDS = 5


def main() -> None:
    everything = list(recordings("ltstdb", "edb"))
    vpbs: dict[str, int] = {}
    for recording in everything:
        person = person_of(recording)
        vpbs[person] = vpbs.get(person, 0) + len(usable_vpbs(recording, RULES))
    fold_of = {p: rank % FOLDS for rank, p in enumerate(sorted(vpbs, key=lambda p: -vpbs[p]))}
    material = learning.gather(everything)
    scores: list[list[dict]] = [[], []]
    counts = np.zeros(4)
    for fold in range(FOLDS):
        train = [r for r in everything if fold_of[person_of(r)] != fold]
        test = [at_128_hz(r) for r in everything if fold_of[person_of(r)] == fold]
        detector = learning.fit_detector([m for m in material if fold_of[m.person] != fold])
        known = build_classes(train, "matched", None)
        subspace = fit_subspace(known.present, known.absent)
        held_out = build_classes(test, "matched", detector)
        for found, windows in zip(scores, (held_out.present, held_out.absent), strict=True):
            found.append(group_scores(windows, 1, subspace, RULES))
        finder = learning.fit_vpb_finder(train)
        for recording in test:
            used = usable_vpbs(infer_labels(recording, finder), RULES)
            truth = usable_vpbs(recording, RULES)
            right = has_label(recording.labels[used], VPB_LABELS).sum()
            counts += right, len(used), np.isin(truth, used).sum(), len(truth)
    for name in ("mean_shape", "neyman_pearson", "learned"):
        present, absent = (np.concatenate([row[name] for row in rows]) for rows in scores)
        print(f"{name:16} AUC {Ranking(present, absent).figures()[0]:.3f}")
    print(
        f"VPB finder       precision {counts[0] / counts[1]:.3f}, "
        f"recall {counts[2] / counts[3]:.3f}"
    )


if __name__ == "__main__":
    main()
