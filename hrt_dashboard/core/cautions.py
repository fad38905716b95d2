"""The warnings that go with a result."""

from __future__ import annotations

from typing import TYPE_CHECKING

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
    if not result.n_used:
        return tuple(found)
    if result.n_used < settings.min_vpbs:
        found.append(
            f"With fewer than {settings.min_vpbs} usable VPBs the values are mostly noise, "
            "and TS tends to look normal."
        )
    if recording.duration_s < _SHORT_RECORDING_H * 3600:
        found.append(
            f"The recording is shorter than {_SHORT_RECORDING_H} hours; "
            "the normal limits come from 24-hour recordings."
        )
    return tuple(found)
