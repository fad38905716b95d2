"""The extended integral pulse frequency modulation (IPFM) model (Solem et al. 2006, section 3.1).

A beat fires whenever the integral of 1 + m(t) + s(t) has grown by T0 (eq. 1 and 2). m is background
variability; s is the response B θ (eq. 8), from the first sinus beat after each VPB.

Departures from the paper: by default the sinus node runs on through a VPB, which gives a full
compensatory pause. s fades out after the 10 s that the basis covers, and ends when the next
response begins. The paper leaves m open; here it is Gaussian noise in two bands.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.fft import irfft, next_fast_len

from hrt_dashboard.core.arrays import Floats, Ints
from hrt_dashboard.core.detection.detectors import Subspace
from hrt_dashboard.core.detection.modulation import SAMPLE_TIMES_S
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.parameters import Parameters, choice, number
from hrt_dashboard.core.recording import Recording

GRID_HZ = 8
MAX_HOURS = 240
VPBS_AN_HOUR = 8
PAUSES = {"compensatory": "Full compensatory", "reset": "Reset, as in the paper"}
_LEAST_FS_HZ = 50
_MIN_HOURS = 0.05

_FADE_S = 4.0
# The response and its fade last 14 s, and are integrated in steps of 0.05 s.
_RESPONSE_POINTS = 281
# 1 + m(t) is held above this, so that the heart never stops.
_LEAST_INPUT = 0.3
_LF_CENTRE_HZ, _LF_WIDTH_HZ = 0.07, 0.035
_BREATHING_WIDTH_HZ = 0.025
_LATEST_COUPLING = 0.95  # as a fraction of the sinus interval
# Sinus cycles from one VPB to the next in a steady run.
_VPB_SPACING = 60
# The integral is taken this many cycles past a VPB, in case the response slows the heart.
_SPARE_CYCLES = 12

# The values that shape a day are chosen to look like a Holter recording, and are not published.
_DAY_START_S = 9 * 3600
_DEEPEST_SLEEP_H = 3
_AWAKE_RATE, _SLEEP_DIP = 1.07, 0.22  # as fractions of the heart rate that is set
_SLOW_DRIFT_SD, _SLOW_DRIFT_HZ = 0.05, 1 / 5000
_FAST_DRIFT_SD, _FAST_DRIFT_HZ = 0.04, 1 / 500
_COUPLING_SD = 0.04  # of its logarithm
_LEAST_BEATS_PER_VPB = 12
# The logarithm of the chance of a VPB drifts with this SD, over some thousands of beats.
_CLUSTERING_SD, _CLUSTERING_WIDTH = 1.2, 0.002
# One VPB in seven is moved to 3 to 13 beats after another, too close for either to be used.
_CLOSE_EVERY, _CLOSE_BEATS = 7, (3, 14)


@dataclass(frozen=True, kw_only=True)
class IpfmParameters(Parameters):
    """The settings of a run. θ is `strength` times the three weights.

    The default weights are the shipped model's mean response. `lf` and `hf` are the standard
    deviations of the two bands of m(t), and `jitter` is that of the error in each beat's time.
    """

    heart_rate: float = number(70.0, "Heart rate", "/min", 40, 140)
    lf: float = number(2.5, "Low-frequency variability", "%", 0, 10, 0.1)
    hf: float = number(1.5, "Breathing variability", "%", 0, 10, 0.1)
    breathing_rate: float = number(15.0, "Breathing rate", "/min", 6, 30, 0.5)
    coupling: float = number(62.0, "Coupling interval", "% of RR", 35, 90)
    pause: str = choice("compensatory", "Pause", PAUSES)
    strength: float = number(1.0, "Turbulence strength", "×", 0, 4, 0.05)
    weight1: float = number(0.01, "KL weight 1", "", -0.3, 0.3, 0.001)
    weight2: float = number(0.113, "KL weight 2", "", -0.3, 0.3, 0.001)
    weight3: float = number(-0.003, "KL weight 3", "", -0.3, 0.3, 0.001)
    vpbs: int = number(30, "Number of VPBs", "", 0, 2000)
    fs: float = number(250.0, "ECG sampling rate, 0 for exact", "Hz", 0, 1000)
    jitter: float = number(0.0, "Timing jitter", "ms", 0, 20, 0.5)
    seed: int = number(1, "Seed", "", 0, 4_294_967_295)

    def __post_init__(self) -> None:
        super().__post_init__()
        if 0 < self.fs < _LEAST_FS_HZ:
            raise InputError(
                f"The ECG sampling rate must be from {_LEAST_FS_HZ} to 1000 Hz, "
                "or 0 for exact times."
            )


@dataclass(frozen=True, eq=False)
class IpfmRun:
    """A simulated recording with its truth.

    `background` is m(t) at `GRID_HZ`. `phase` counts sinus cycles at each beat, NaN at a VPB.
    `response` is B θ at the basis's sample times, which last `stretch` times as long here.
    `trigger_s` is the time of the first sinus beat after each VPB.
    """

    recording: Recording
    background: Floats
    trigger_s: Floats
    phase: Floats
    response: Floats
    stretch: float
    t0_s: float

    def turbulence_at(self, time_s: Floats) -> Floats:
        """Return s(t) of eq. 2, as a fraction of the mean rate, in the shape of `time_s`."""
        knots_s, values = _faded(self.response)
        triggers_s = np.append(-np.inf, self.trigger_s)
        latest_s = triggers_s[np.searchsorted(self.trigger_s, time_s, "right")]
        return np.interp((time_s - latest_s) / self.stretch, knots_s, values)


def response_of(p: IpfmParameters, subspace: Subspace) -> Floats:
    """Return B θ of eq. 8 at the basis's 21 sample times, as a fraction of the mean rate."""
    return p.strength * subspace.eigenvectors[:, :3] @ np.array([p.weight1, p.weight2, p.weight3])


def _faded(response: Floats) -> tuple[Floats, Floats]:
    """Return the times in s and the values of the response, ending in a fall to zero."""
    return np.append(SAMPLE_TIMES_S, SAMPLE_TIMES_S[-1] + _FADE_S), np.append(response, 0)


def simulate(p: IpfmParameters, subspace: Subspace) -> IpfmRun:
    """Run at a steady mean rate, with a VPB every 60 sinus cycles. `subspace` gives B."""
    sinus_counts = np.full(p.vpbs, _VPB_SPACING - 2)
    # A response that slows the heart overall needs more time for the same number of beats.
    knots_s, values = _faded(response_of(p, subspace))
    lost_cycles = -p.vpbs * np.trapezoid(values, knots_s) * 1000 / subspace.mean_t0_ms
    cycles = (p.vpbs + 1) * _VPB_SPACING + max(lost_cycles, _VPB_SPACING)
    length_s = cycles * 60 / p.heart_rate
    rate_hz = np.full(int(GRID_HZ * length_s), p.heart_rate / 60)
    return _run(p, subspace, rate_hz, sinus_counts, np.random.default_rng(p.seed))


def for_hours(hours: float, given: Mapping[str, Any]) -> IpfmParameters:
    """Build the parameters of a day-like run. Unless given, the VPBs follow its length."""
    if 0 < hours <= MAX_HOURS:
        given = {"vpbs": max(round(VPBS_AN_HOUR * hours), 1), **given}
    return IpfmParameters.from_dict(given)


def simulate_day(p: IpfmParameters, subspace: Subspace, hours: float) -> IpfmRun:
    """Run from 09:00 with day and night rates, and VPBs in clusters, some too close to be used.

    Departure: the paper's T0 is constant. Here it follows the time of day and drifts, and the
    coupling interval varies from VPB to VPB.
    """
    if not _MIN_HOURS <= hours <= MAX_HOURS:
        raise InputError(f"The duration must be from {_MIN_HOURS} to {MAX_HOURS} hours.")
    rng = np.random.default_rng(p.seed)
    rate_hz = _daily_rate(p.heart_rate, hours, rng)
    # The last 3 % and 40 beats stay free, so that the last VPB's response fits in the run.
    beats = int(0.97 * rate_hz.sum() / GRID_HZ) - 40
    most_vpbs = beats // _LEAST_BEATS_PER_VPB
    if p.vpbs > most_vpbs:
        raise InputError(f"{hours:g} hours have room for at most {most_vpbs:,} VPBs.")
    sinus_counts = _clustered_vpbs(p.vpbs, beats, rng)
    return _run(
        p,
        subspace,
        rate_hz,
        sinus_counts,
        rng,
        start_clock_s=_DAY_START_S,
        coupling_spread=_COUPLING_SD,
    )


def _daily_rate(heart_rate: float, hours: float, rng: np.random.Generator) -> Floats:
    """Return 1 / T0 in Hz, sampled at `GRID_HZ`, for a heart rate in beats a minute."""
    n = int(GRID_HZ * hours * 3600)
    clock_h = (_DAY_START_S + np.arange(n) / GRID_HZ) / 3600
    # A smooth step, near 1 for the eight hours around the deepest sleep and near 0 otherwise.
    night = np.cos(2 * np.pi * (clock_h - _DEEPEST_SLEEP_H) / 24)
    asleep = 0.5 + 0.5 * np.tanh(5 * (night - 0.5))
    drift = _SLOW_DRIFT_SD * _band(n, 0, _SLOW_DRIFT_HZ, rng)
    drift += _FAST_DRIFT_SD * _band(n, 0, _FAST_DRIFT_HZ, rng)
    drift *= 1 - 0.5 * asleep  # sleep halves it
    return heart_rate / 60 * (_AWAKE_RATE - _SLEEP_DIP * asleep) * np.exp(drift)


def _clustered_vpbs(n_vpbs: int, beats: int, rng: np.random.Generator) -> Ints:
    """Scatter VPBs over `beats` beats, and return the number of sinus beats before each."""
    likelihood = np.exp(_CLUSTERING_SD * _band(beats, 0, _CLUSTERING_WIDTH, rng))
    places = rng.choice(beats, n_vpbs, p=likelihood / likelihood.sum())
    followers = np.arange(1, n_vpbs, _CLOSE_EVERY)
    places[followers] = places[followers - 1] + rng.integers(*_CLOSE_BEATS, len(followers))
    # The run opens with 20 more beats. Each VPB takes two cycles, with the beat after its pause.
    return np.maximum(np.diff(np.sort(places), prepend=-20) - 2, 1)


def _band(n: int, centre_hz: float, width_hz: float, rng: np.random.Generator) -> Floats:
    """Return n samples at `GRID_HZ` of Gaussian noise of unit variance.

    Its power spectrum is a bell around `centre_hz`, with the standard deviation `width_hz`.
    """
    size = next_fast_len(n, real=True)
    frequencies = (
        np.arange(1, int((centre_hz + 4 * width_hz) * size / GRID_HZ) + 3) * GRID_HZ / size
    )
    gain = np.exp(-0.25 * np.minimum(((frequencies - centre_hz) / width_hz) ** 2, 100))
    real, imaginary = rng.standard_normal((len(gain), 2)).T
    spectrum = np.append(0, gain * (real + 1j * imaginary))
    return np.asarray(irfft(spectrum, size)[:n] * size / (2 * np.sqrt(gain @ gain)))


def _run(
    p: IpfmParameters,
    subspace: Subspace,
    rate_hz: Floats,
    sinus_counts: Ints,
    rng: np.random.Generator,
    start_clock_s: float | None = None,
    coupling_spread: float = 0.0,
) -> IpfmRun:
    """Draw m(t), fire the beats, and time them as a recorder would."""
    # Each source of chance has its own stream, so that one slider does not redraw the others.
    slow, breath, timing, ectopy = rng.spawn(4)
    n = len(rate_hz)
    m = p.lf / 100 * _band(n, _LF_CENTRE_HZ, _LF_WIDTH_HZ, slow)
    m += p.hf / 100 * _band(n, p.breathing_rate / 60, _BREATHING_WIDTH_HZ, breath)
    response = response_of(p, subspace)
    couplings = np.minimum(
        p.coupling / 100 * np.exp(ectopy.normal(0, coupling_spread, len(sinus_counts))),
        _LATEST_COUPLING,
    )
    time_s, phase = _beats(
        rate_hz, m, sinus_counts, couplings, response, subspace.mean_t0_ms, p.pause
    )
    is_vpb = np.isnan(phase)
    observed_s = np.sort(time_s + timing.normal(0, p.jitter / 1000, len(time_s)))
    if p.fs:
        observed_s = np.round(observed_s * p.fs) / p.fs
    recording = Recording(
        np.round(np.diff(observed_s) * 1000, 6),
        np.where(is_vpb[1:], "V", "N"),
        name="synthetic IPFM run",
        start_clock_s=start_clock_s,
        synthetic=True,
    )
    return IpfmRun(
        recording=recording,
        background=m,
        trigger_s=time_s[1:][is_vpb[:-1]],
        phase=phase,
        response=response,
        stretch=60_000 / p.heart_rate / subspace.mean_t0_ms,
        t0_s=60 / p.heart_rate,
    )


def _beats(
    rate_hz: Floats,
    m: Floats,
    sinus_counts: Ints,
    couplings: Floats,
    response: Floats,
    mean_t0_ms: float,
    pause: str,
) -> tuple[Floats, Floats]:
    """Return each beat's time in s, and its phase in sinus cycles, which is NaN at a VPB.

    Eq. 1 is solved from one VPB to the next. `sinus_counts` is the number of sinus beats before
    each VPB, and `couplings` its coupling interval as a fraction of the sinus interval.
    """
    grid_s = np.arange(len(m)) / GRID_HZ
    drive = rate_hz * np.maximum(1 + m, _LEAST_INPUT)
    cycles = np.append(0, np.cumsum(drive[1:] + drive[:-1]) / (2 * GRID_HZ))
    # The integral of s in sinus cycles, against the time in mean intervals since its trigger.
    knots_s, values = _faded(response)
    fine_s = np.linspace(0, knots_s[-1], _RESPONSE_POINTS)
    fine = np.interp(fine_s, knots_s, values)
    elapsed = fine_s * 1000 / mean_t0_ms
    response_integral = np.append(0, np.cumsum((fine[1:] + fine[:-1]) / 2 * np.diff(elapsed)))
    times, phases = [np.zeros(1)], [np.zeros(1)]
    for vpb, count in enumerate([*sinus_counts.tolist(), None]):
        start_s, start_phase = times[-1][-1], phases[-1][-1]
        first = min(int(start_s * GRID_HZ), len(m) - 2)
        last = (
            len(m) if count is None else cycles.searchsorted(cycles[first] + count + _SPARE_CYCLES)
        )
        span_s = grid_s[first:last]
        integral = cycles[first:last] - np.interp(start_s, span_s[:2], cycles[first : first + 2])
        if vpb > 0:  # the stretch opens with the response to the VPB before it
            integral += np.interp((span_s - start_s) * rate_hz[first], elapsed, response_integral)
            np.maximum.accumulate(integral, out=integral)
        # After the last VPB, or with no room for another, sinus beats fill the rest.
        if count is None or integral[-1] < count + 2:
            counts = np.arange(1.0, np.floor(integral[-1]) + 1)
            times.append(np.interp(counts, integral, span_s))
            phases.append(start_phase + counts)
            break
        counts = np.arange(1.0, count + 3)
        beats = np.interp(counts, integral, span_s)
        # The VPB replaces the last beat but one, and the last beat ends its pause.
        last_sinus_s = beats[-3]
        beats[-2] = last_sinus_s + couplings[vpb] * (beats[-2] - last_sinus_s)
        if pause == "reset":
            counts[-1] = np.interp(beats[-2], span_s, integral) + 1
            beats[-1] = np.interp(counts[-1], integral, span_s)
        counts[-2] = np.nan
        times.append(beats)
        phases.append(start_phase + counts)
    return np.concatenate(times), np.concatenate(phases)
