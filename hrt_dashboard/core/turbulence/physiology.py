"""How single VPBs' turbulence depends on the conditions that they occur in."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.arrays import Floats, Ints
from hrt_dashboard.core.settings import SLACK
from hrt_dashboard.core.turbulence import classical
from hrt_dashboard.core.turbulence.denoising import Denoised

MIN_VPBS = 4
# The paper reports a slope only from this correlation up.
STRONG_R = 0.5
CONDITIONS = {"cycle": "Previous cycle", "coupling": "Coupling interval", "pause": "Pause"}


@dataclass(frozen=True)
class Line:
    """A least-squares line, with the 95 % interval of its slope."""

    slope: float
    intercept: float
    interval: tuple[float, float]
    r: float
    n: int


@dataclass(frozen=True, eq=False)
class Hourly:
    """TO, and TS of the averaged tachogram, for each hour that has a usable VPB."""

    hour: Ints
    count: Ints
    onset_pct: Floats
    slope_ms_per_rr: Floats


def fit_line(x: Floats, y: Floats) -> Line | None:
    """Regress y on x. Too few points, or either one constant, give None."""
    n = len(x)
    if n < MIN_VPBS or np.ptp(x) < SLACK or np.ptp(y) < SLACK:
        return None
    dx, dy = x - x.mean(), y - y.mean()
    slope = float(dx @ dy / (dx @ dx))
    error = np.sqrt(np.square(dy - slope * dx).sum() / (n - 2) / (dx @ dx))
    margin = float(stdtrit(n - 2, 0.975) * error)
    r = float(dx @ dy / np.sqrt((dx @ dx) * (dy @ dy)))
    return Line(slope, float(y.mean() - slope * x.mean()), (slope - margin, slope + margin), r, n)


def conditions(result: Analysis) -> dict[str, Floats]:
    """Return each used VPB's previous cycle, coupling interval and pause, in ms."""
    at = result.settings.intervals_before
    return dict(zip(CONDITIONS, result.used.tachograms_ms[:, at - 1 : at + 2].T, strict=True))


def slope_lines(result: Analysis, denoised: Denoised) -> dict[str, Line | None]:
    """Regress denoised TS on each condition."""
    return {name: fit_line(x, denoised.slope_ms_per_rr) for name, x in conditions(result).items()}


def by_hour(result: Analysis) -> Hourly:
    """Group the VPBs by the hour of the clock, or of the recording if the clock is unknown."""
    recording, used = result.recording, result.used
    time_s = recording.beat_time_s[used.index + 1] + (recording.start_clock_s or 0)
    hours, first, counts = np.unique(time_s // 3600, return_index=True, return_counts=True)
    averages = np.add.reduceat(used.tachograms_ms, first) / counts[:, None]
    onsets = np.add.reduceat(used.onset_pct, first) / counts
    return Hourly(
        hours.astype(np.int64), counts, onsets, classical.slopes(averages, result.settings)
    )
