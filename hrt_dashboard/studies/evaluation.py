"""Evaluate the detectors under the paper's protocol and under the matched one."""

from collections.abc import Iterable

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.detection.comparison import Comparison, Windows, compare
from hrt_dashboard.core.detection.model import Model
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.studies.datasets import RULES, build_classes, matched_pairs, person_of
from hrt_dashboard.studies.training import fit_subspace


def paper_protocol(recordings: Iterable[Recording], credit: str) -> Comparison:
    """Train on the second half of each class and test on the first (Martínez et al. 2008, III.D).

    Departure: the paper takes its basis from the whole class with turbulence (section III.B), and
    here that too comes from the training half. The learned detector is left out, since it may have
    been trained on the same people.
    """
    classes = build_classes(recordings, "paper", None)
    present, absent = classes.present, classes.absent
    subspace = fit_subspace(present[len(present) // 2 :], absent[len(absent) // 2 :])
    description = (
        f"Paper protocol: {classes.counts()}. "
        "The first half of each class is tested, the second trains. The classes are different "
        "people, which flatters every index. The learned detector is left out, since it may have "
        f"been trained on them. {credit}"
    )
    tested = present[: len(present) // 2], absent[: len(absent) // 2]
    return compare(*tested, subspace, RULES, description.strip(), synthetic=classes.synthetic)


def matched_protocol(recordings: Iterable[Recording], model: Model, credit: str) -> Comparison:
    """Test each VPB against an earlier stretch of its recording, in people new to the model.

    This protocol is the project's own. The paper's two classes are different people, so a detector
    can score well by telling the people apart; here it cannot.
    """
    known = set(f"{model.origin.get('people')} {model.origin.get('learned_people')}".split())
    try:
        unseen = (recording for recording in recordings if person_of(recording) not in known)
        classes = build_classes(unseen, "matched", model.learned)
    except InputError as error:
        raise InputError(f"Among people whom the model was not trained on: {error}") from error
    description = (
        f"Matched protocol: {classes.counts()}. Each VPB is "
        "compared with the nearest earlier VPB-free stretch of the same recording, and "
        "nobody tested was in the training data."
    )
    if credit:  # public records, so they can be named
        description += (
            f" Only {', '.join(classes.qualified)} had enough VPBs and a normal "
            f"TS. Data searched or trained on: {credit}"
        )
    return compare(
        classes.present,
        classes.absent,
        model.subspace,
        RULES,
        description.strip(),
        synthetic=classes.synthetic,
    )


def own_shams(analysis: Analysis) -> Comparison:
    """Compare one recording's usable VPBs with its own VPB-free stretches.

    They are paired as in the matched protocol, but the recording need not show turbulence.
    """
    recording, settings, model = analysis.recording, analysis.settings, analysis.model
    pairs = matched_pairs(recording, analysis.used.index, settings)
    if len(pairs[0]) < settings.min_vpbs:
        raise InputError(
            f"A curve needs {settings.min_vpbs} usable VPBs that each follow a VPB-free stretch, "
            f"and this recording has {len(pairs[0])}."
        )
    present, absent = (Windows.of(recording, centres, settings, model.learned) for centres in pairs)
    description = (
        f"{len(present):,} VPBs of "
        f"{recording.name}, each against the nearest earlier VPB-free stretch. An AUC near 0.5 "
        "means that this person's VPBs look like their background variability."
    )
    return compare(
        present, absent, model.subspace, settings, description, synthetic=recording.synthetic
    )
