"""What a recording says about its owner's response to a VPB, and how noisy that is.

A response is RR1, RR2, ... in ms, less the baseline: the mean of RR-2 and RR-1. Noise is the same
thing measured on VPB-free windows. The method is the project's own.
"""

from dataclasses import dataclass

import numpy as np

from hrt_dashboard.core.arrays import Floats, Ints
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.core.selection import tachograms
from hrt_dashboard.core.settings import Settings
from hrt_dashboard.core.turbulence.classical import window_slopes
from hrt_dashboard.core.turbulence.resampling import evenly_by_weight

# The prior is fitted under the consensus rules, so variability is always measured by them.
CONSENSUS = Settings()
PRIOR_INTERVALS = CONSENSUS.slope_intervals
# Half of the noise comes from the windows nearest each VPB, and half from the whole recording.
_NEAREST_WINDOWS = 40
_NEAREST_SHARE = 0.5
_MOST_WINDOWS = 1200
# The shape of noise in general counts as this many windows, which matters when there are few.
_GENERAL_WINDOWS = 15
# In sinus rhythm the mean squared change over k beats grows about as this power of k.
_ROUGHNESS = 0.5
# Far below the slack at the limits. It keeps a perfectly even rhythm from dividing by zero.
_LEAST_NOISE_MS = 1e-8
# Noise that only shifts whole windows has no steps, and its covariance could not be inverted.
_LEAST_STEP_SHARE = 1e-9


@dataclass(frozen=True, eq=False)
class Evidence:
    """The mean response of `n_vpbs` VPBs, and the background that it was measured against.

    `noise_ms2` is the covariance of one VPB's noise, and rests on `n_windows` windows.
    `rest_interval_ms` is the person's mean sinus interval.
    """

    n_vpbs: int
    response_ms: Floats
    baseline_ms: float
    noise_ms2: Floats
    n_windows: int
    rest_interval_ms: float

    def slope_noise_ms_per_rr(self, settings: Settings) -> float:
        """Return the root mean square of one VPB's window slopes when there is no response."""
        weights = window_slopes(np.eye(len(self.response_ms)), settings)
        return float(np.sqrt(np.mean(np.sum(weights * (self.noise_ms2 @ weights), axis=0))))

    @property
    def onset_noise_pct(self) -> float:
        """The root mean square of one VPB's TO when there is no response."""
        return float(100 * np.sqrt(self.noise_ms2[:2, :2].mean()) / self.baseline_ms)

    @property
    def variability_ms_per_rr(self) -> float:
        """The background variability that the prior scales with."""
        return self.slope_noise_ms_per_rr(CONSENSUS)


def gather_evidence(
    recording: Recording, centres: Ints, windows: Ints, settings: Settings
) -> Evidence:
    """Summarise the usable VPBs at `centres`, at least one, and the VPB-free `windows`, if any."""
    baselines_ms, responses_ms = _responses(recording, centres, settings)
    n, mean_ms = len(centres), responses_ms.mean(axis=0)
    if len(windows) >= _GENERAL_WINDOWS:
        n_windows = len(windows)
        picks, weights = _weighted_windows(windows, centres)
        _, noise_ms = _responses(recording, picks, settings)
    else:
        _, noise_ms = _responses(recording, windows, settings)
        if n > 1:
            # VPBs differ from their own mean by noise too.
            noise_ms = np.concatenate((noise_ms, (responses_ms - mean_ms) * np.sqrt(n / (n - 1))))
        n_windows = len(noise_ms)
        weights = np.ones(n_windows) / max(n_windows, 1)
    measured = np.einsum("ij,ik->jk", noise_ms * weights[:, None], noise_ms)
    if n_windows:
        step_ms2 = weights @ np.square(np.diff(noise_ms, axis=1)).mean(axis=1)
    else:
        # With nothing else to go by, all the steps after a lone VPB count as noise.
        step_ms2 = np.square(np.diff(mean_ms)).mean()
    least_ms2 = _LEAST_NOISE_MS**2 + _LEAST_STEP_SHARE * np.trace(measured)
    general = (step_ms2 + least_ms2) * _general_noise(len(mean_ms))
    general_share = _GENERAL_WINDOWS / (_GENERAL_WINDOWS + n_windows)
    return Evidence(
        n_vpbs=n,
        response_ms=mean_ms,
        baseline_ms=float(baselines_ms.mean()),
        noise_ms2=(1 - general_share) * measured + general_share * general,
        n_windows=n_windows,
        rest_interval_ms=float(recording.rr_ms[np.concatenate((windows, centres)) - 1].mean()),
    )


def _responses(recording: Recording, centres: Ints, settings: Settings) -> tuple[Floats, Floats]:
    """Return the baseline and the response of each window."""
    rows, at = tachograms(recording, centres, settings), settings.intervals_before
    baselines_ms = (rows[:, at - 2] + rows[:, at - 1]) / 2
    length = max(settings.slope_intervals, PRIOR_INTERVALS)
    return baselines_ms, rows[:, at + 2 : at + 2 + length] - baselines_ms[:, None]


def _weighted_windows(windows: Ints, centres: Ints) -> tuple[Ints, Floats]:
    """Return an even sample of the windows, with weights that favour those near a VPB."""
    total, each = len(windows), min(_NEAREST_WINDOWS, len(windows))
    first = np.clip(np.searchsorted(windows, centres) - each // 2, 0, total - each)
    times_near = np.convolve(np.bincount(first, minlength=total - each + 1), np.ones(each))
    weights = _NEAREST_SHARE * times_near / times_near.sum() + (1 - _NEAREST_SHARE) / total
    picks, counts = np.unique(evenly_by_weight(weights, _MOST_WINDOWS), return_counts=True)
    return windows[picks], counts / _MOST_WINDOWS


def _general_noise(length: int) -> Floats:
    """Return the noise covariance of a rhythm whose mean squared step is 1."""
    # The baseline lies between RR-2 and RR-1, which is 3.5 beats before RR1.
    beats = np.arange(length) + 3.5
    from_baseline = beats**_ROUGHNESS
    between = np.abs(beats[:, None] - beats) ** _ROUGHNESS
    return (from_baseline[:, None] + from_baseline - between) / 2
