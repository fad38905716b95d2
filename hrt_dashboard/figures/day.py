"""What a recording's timeline shows, for the page and the report alike."""

from dataclasses import dataclass

import numpy as np

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.arrays import Floats, runs
from hrt_dashboard.core.periods import DAY_S
from hrt_dashboard.core.recording import Cause, Recording
from hrt_dashboard.core.selection import Reason
from hrt_dashboard.figures.theme import ACCENT, INK, REJECTED
from hrt_dashboard.wording.cautions import CAUSE_TITLES
from hrt_dashboard.wording.numbers import clock_text
from hrt_dashboard.wording.review import elapsed_text

_RATE_POINTS = 500
_LONGEST_BEAT_MS = 3000
# Marks and stretches closer than one part in this many of the width are drawn as one.
_POSITIONS = 1500
_MOST_TICKS = 13
_TICK_STEPS_S = (5, 15, 60, 120, 300, 900, 1800, 3600, 7200, 14_400, 43_200, DAY_S, 5 * DAY_S)
_DAYS_NAMED_FROM_S = 30 * 3600
_SHADES = {
    Cause.NOISE: "#8a949c",
    Cause.FIBRILLATION: "#b0508a",
    Cause.PACING: "#00875f",
    Cause.REVIEWER: "#b87700",
}
_ANNOTATED, _OUTSIDE = "#7a5fb0", "#566672"


@dataclass(frozen=True, eq=False)
class Layer:
    """A lane of VPBs with their times, or a kind of stretch with a start and a stop a row."""

    name: str
    colour: str
    time_s: Floats


@dataclass(frozen=True)
class TimeAxis:
    """The limits and ticks of the time axis, in seconds."""

    title: str
    limits_s: tuple[float, float]
    ticks_s: list[float]
    texts: list[str]


def time_axis(recording: Recording) -> TimeAxis:
    """Put ticks on round times of day, or of elapsed time if the start is unknown."""
    start_s, (first_s, last_s) = recording.start_clock_s, recording.beat_time_s[[0, -1]].tolist()
    wanted_s, offset_s = (last_s - first_s) / _MOST_TICKS, start_s or 0
    step_s = next((step for step in _TICK_STEPS_S if step >= wanted_s), wanted_s)
    ticks_s = np.arange(np.ceil((first_s + offset_s) / step_s) * step_s - offset_s, last_s, step_s)
    texts = [clock_text(tick, start_s) for tick in ticks_s]
    if start_s is None:
        # Not as 02:00, which in a typed range means a time of day.
        texts = list(map(elapsed_text, ticks_s))
    elif step_s >= 60:
        texts = [text.rpartition(":")[0] for text in texts]
    if start_s is not None and last_s - first_s > _DAYS_NAMED_FROM_S:
        days = (ticks_s + start_s) // DAY_S + 1
        texts = [f"day {day:.0f}, {text}" for day, text in zip(days, texts, strict=True)]
    title = "Time from the start" if start_s is None else "Time of day"
    return TimeAxis(title, (first_s, last_s), ticks_s.tolist(), texts)


def heart_rate(recording: Recording) -> tuple[Floats, Floats]:
    """Return times in seconds, and the mean rate around each in beats/min; NaN without beats."""
    time_s = recording.beat_time_s
    edges_s = np.linspace(time_s[0], time_s[-1], min(_RATE_POINTS, len(time_s) // 3) + 2)
    counted = (recording.rr_ms > 0) & (recording.rr_ms < _LONGEST_BEAT_MS)
    cuts = np.searchsorted(time_s[1:], edges_s)
    beats, total_ms = (
        np.diff(np.append(0, np.cumsum(values))[cuts])
        for values in (counted, np.where(counted, recording.rr_ms, 0))
    )
    rate = np.where(beats > 0, 60_000 * beats / np.maximum(total_ms, 1e-9), np.nan)
    return (edges_s[1:] + edges_s[:-1]) / 2, rate


def lanes(result: Analysis) -> list[Layer]:
    """Return the used, the rejected and the excluded VPBs, each kind only if there are any."""
    recording, reasons = result.recording, result.candidates.reasons
    excluded = reasons & Reason.EXCLUDED > 0
    kinds = (
        ("Used", ACCENT, reasons == 0),
        ("Rejected", REJECTED, (reasons > 0) & ~excluded),
        ("Excluded", INK, excluded),
    )
    found = []
    for name, colour, members in kinds:
        at_s = recording.beat_time_s[result.candidates.index[members] + 1]
        positions = (at_s * _POSITIONS / max(recording.duration_s, 1)).astype(np.int64)
        if at_s.size:
            found.append(Layer(name, colour, at_s[np.unique(positions, return_index=True)[1]]))
    return found


def stretches(result: Analysis) -> list[Layer]:
    """Return each kind of stretch in which nothing is measured, if there are any."""
    whole = result.review.whole
    time_s = whole.beat_time_s
    annotated = whole.non_sinus_rhythm & ~whole.barred_beats
    first, stop = runs(annotated).T
    found = [
        Layer("Not sinus rhythm", _ANNOTATED, np.column_stack((time_s[first], time_s[stop - 1])))
    ]
    for cause, colour in _SHADES.items():
        ends_s = sorted((s.start_s, s.stop_s) for s in whole.barred if s.cause is cause)
        found.append(Layer(CAUSE_TITLES[cause], colour, np.reshape(ends_s, (-1, 2))))
    first, stop = runs(~result.review.inside).T
    found.append(
        Layer("Outside the range", _OUTSIDE, np.column_stack((time_s[first], time_s[stop])))
    )
    least_s = whole.duration_s / _POSITIONS
    return [
        Layer(layer.name, layer.colour, _joined(layer.time_s, least_s))
        for layer in found
        if len(layer.time_s)
    ]


def _joined(ends_s: Floats, least_s: float) -> Floats:
    """Widen what would be too thin to see, and join what then touches."""
    starts_s = ends_s[:, 0]
    stops_s = np.maximum.accumulate(np.maximum(ends_s[:, 1], starts_s + least_s))
    apart = starts_s[1:] > stops_s[:-1]
    return np.column_stack((starts_s[np.append(True, apart)], stops_s[np.append(apart, True)]))
