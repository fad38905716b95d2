"""The warnings that go with a result."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hrt_dashboard.core import rhythm
from hrt_dashboard.core.recording import Recording, has_label
from hrt_dashboard.core.turbulence.uncertainty import MIN_VPBS_FOR_INTERVALS

if TYPE_CHECKING:
    from hrt_dashboard.core.analysis import Analysis

# The usual limits were set on day-long Holter recordings.
_SHORT_RECORDING_H = 12


def cautions(result: Analysis) -> tuple[str, ...]:
    """Return the reader's warnings, then those that follow from the measurement."""
    recording, settings = result.recording, result.settings
    found = list(recording.warnings)
    if recording.synthetic:
        found.insert(0, "This recording is synthetic: a simulator made it, not a person's heart.")
    if recording.labels_inferred:
        found.append(
            "The VPBs were inferred from the intervals, not read from labels, and may include "
            "atrial beats or artefacts. Check them against the ECG."
        )
    found += _rhythm_cautions(recording, settings.exclude_rhythm_episodes)
    if not result.n_used:
        return tuple(found)
    if result.n_used < MIN_VPBS_FOR_INTERVALS:
        found.append(
            f"With fewer than {MIN_VPBS_FOR_INTERVALS} usable VPBs the values are mostly noise, "
            "and TS tends to look normal."
        )
    if recording.duration_s < _SHORT_RECORDING_H * 3600:
        found.append(
            f"The recording is shorter than {_SHORT_RECORDING_H} hours; "
            "the normal limits come from 24-hour recordings."
        )
    return tuple(found)


def _rhythm_cautions(recording: Recording, episodes_skipped: bool) -> list[str]:
    marked = recording.non_sinus_rhythm[1:] | has_label(recording.labels, "/f")
    # Labelled ectopy explains an irregular pulse. Inferred labels would explain fibrillation away.
    trusted = ~marked if recording.labels_inferred else recording.sinus_intervals
    shares = rhythm.rhythm_shares(recording.rr_ms, trusted)
    needs = "Turbulence has no meaning outside sinus rhythm; check the ECG."
    found = []
    if marked.mean() >= 0.01:
        found.append(
            f"The file marks {100 * marked.mean():.0f} % of the beats as atrial fibrillation, "
            f"flutter or pacing. {'VPBs there are not used.' if episodes_skipped else needs}"
        )
    if shares.irregular >= rhythm.FIBRILLATION_SHARE:
        found.append(
            f"About {100 * shares.irregular:.0f} % of the recording looks like atrial "
            "fibrillation or is otherwise very irregular, and is not marked so in the file. "
            f"{needs}"
        )
    if shares.fixed_rate >= rhythm.PACING_SHARE and not recording.synthetic:
        found.append(f"The heart rate is nearly fixed, as it is under pacing. {needs}")
    return found
