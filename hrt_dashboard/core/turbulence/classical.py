"""The classical indices: turbulence onset (TO), slope (TS), timing (TT) and category.

Definitions follow Bauer et al., J Am Coll Cardiol 52:1353, 2008.
"""

import numpy as np

from hrt_dashboard.core.arrays import Floats
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.core.settings import SLACK, Settings

_MIN_VPBS_FOR_DYNAMICS = 4


def onsets(tachograms_ms: Floats, settings: Settings) -> Floats:
    """Return TO in % for each tachogram along the last axis."""
    at = settings.intervals_before
    before = tachograms_ms[..., at - 2] + tachograms_ms[..., at - 1]
    after = tachograms_ms[..., at + 2] + tachograms_ms[..., at + 3]
    return 100 * (after - before) / before


def window_slopes(after_ms: Floats, settings: Settings) -> Floats:
    """Return the least-squares slope of every TS window of RR1, RR2, ... along the last axis."""
    span, width = settings.slope_intervals, settings.slope_window
    beats = np.arange(width) - (width - 1) / 2
    weights = np.zeros((span, span - width + 1))
    for first in range(span - width + 1):
        weights[first : first + width, first] = beats
    return after_ms[..., :span] @ weights / (beats @ beats)


def slopes(tachograms_ms: Floats, settings: Settings) -> Floats:
    """Return TS in ms/RR for each tachogram along the last axis."""
    after_ms = tachograms_ms[..., settings.intervals_before + 2 :]
    return window_slopes(after_ms, settings).max(axis=-1)


def timing(tachogram_ms: Floats, settings: Settings) -> int:
    """Return TT: the number, from 1, of the first interval of the steepest window."""
    candidates = window_slopes(tachogram_ms[settings.intervals_before + 2 :], settings)
    return int(np.argmax(candidates >= candidates.max() - SLACK)) + 1


def abnormal(onset_pct: float, slope_ms_per_rr: float, settings: Settings) -> tuple[bool, bool]:
    """Say whether TO, and whether TS, is abnormal. Their sum is the category."""
    excess = (
        onset_pct - settings.onset_limit_pct,
        settings.slope_limit_ms_per_rr - slope_ms_per_rr,
    )
    if settings.limits_are_abnormal:
        return excess[0] >= -settings.slack, excess[1] >= -settings.slack
    return excess[0] > settings.slack, excess[1] > settings.slack


def normalised_slope(
    slope_ms_per_rr: float, n_vpbs: int, recording: Recording, settings: Settings
) -> float | None:
    """Correct TS for heart rate, variability and VPB count (Hallstrom 2004, as in RHRT).

    Mean and RMSSD come from sinus intervals within the allowed range, so that an unannotated
    stretch of minutes does not count as variability.
    """
    rr_ms = recording.rr_ms
    sinus = (
        recording.sinus_intervals & (rr_ms >= settings.min_rr_ms) & (rr_ms <= settings.max_rr_ms)
    )
    steps = np.diff(rr_ms)[sinus[1:] & sinus[:-1]]
    if not steps.size:
        return None
    rmssd = np.sqrt(np.square(steps, out=steps).mean())
    bias = 0.02475 * (settings.slope_intervals - 2) ** 0.9449 * rmssd / np.sqrt(n_vpbs)
    return float(800 / rr_ms.mean(where=sinus) * (slope_ms_per_rr - bias))


def rates_before(tachograms_ms: Floats, settings: Settings) -> Floats:
    """Return the heart rate before each VPB, in beats/min."""
    return 60_000 / tachograms_ms[:, : settings.intervals_before].mean(axis=1)


def dynamics(tachograms_ms: Floats, settings: Settings) -> float | None:
    """Return the slope of single-VPB TS on the heart rate before, in ms/RR per beat/min."""
    rate = rates_before(tachograms_ms, settings)
    if len(rate) < _MIN_VPBS_FOR_DYNAMICS or np.ptp(rate) < SLACK:
        return None
    rate -= rate.mean()
    return float(rate @ slopes(tachograms_ms, settings) / (rate @ rate))
