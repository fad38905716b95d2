"""The sentence of each caution."""

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.cautions import SHORT_RECORDING_H, Caution, Kind, Weight
from hrt_dashboard.core.turbulence.uncertainty import MIN_VPBS_FOR_INTERVALS
from hrt_dashboard.wording.numbers import duration_text, plural

_NEEDS_SINUS = "Turbulence has no meaning outside sinus rhythm; check the ECG."


def warnings_of(result: Analysis) -> tuple[str, ...]:
    """Return a sentence for each of the result's cautions."""
    return tuple(map(sentence, result.cautions))


def sentence(caution: Caution) -> str:
    """Say what a caution means."""
    share = f"{100 * caution.share:.0f} %"
    skipped = "VPBs there are not used." if caution.weight is Weight.NOTE else _NEEDS_SINUS
    return {
        Kind.SYNTHETIC: "This recording is synthetic: a simulator made it, not a person's heart.",
        Kind.READING: caution.text,
        Kind.HOLES: f"The recording has {plural(caution.count, 'hole')} of over a minute without a "
        f"beat, {duration_text(caution.seconds)} in all. Holes are left out of the mean RR and of "
        "every index.",
        Kind.INFERRED_LABELS: "The VPBs were inferred from the intervals, not read from labels, "
        "and may include atrial beats or artefacts. Check them against the ECG.",
        Kind.MARKED_RHYTHM: f"The file marks {share} of the beats as atrial fibrillation, "
        f"flutter or pacing. {skipped}",
        Kind.FIBRILLATION: f"About {share} of the recording looks like atrial fibrillation or is "
        f"otherwise very irregular, and is not marked so in the file. {_NEEDS_SINUS}",
        Kind.FIXED_RATE: f"The heart rate is nearly fixed, as it is under pacing. {_NEEDS_SINUS}",
        Kind.FEW_VPBS: f"With fewer than {MIN_VPBS_FOR_INTERVALS} usable VPBs the values are "
        "mostly noise, and TS tends to look normal.",
        Kind.SHORT_RECORDING: f"The recording is shorter than {SHORT_RECORDING_H} hours; "
        "the normal limits come from 24-hour recordings.",
    }[caution.kind]
