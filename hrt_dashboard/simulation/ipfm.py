"""The extended integral pulse frequency modulation (IPFM) model (Solem et al. 2006, section 3.1).

A beat fires whenever the integral of 1 + m(t) + s(t) has grown by T0. m is background variability;
s is the response B θ, from the first sinus beat after each VPB.

Departures from the paper: by default the sinus node runs on through a VPB, which gives a full
compensatory pause; and s fades out after the 10 s that the basis covers, rather than stopping dead.
"""

from dataclasses import dataclass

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
_FADE_S = 4.0
_VPB_SPACING = 60
_LEAST_INPUT = 0.3
_DAY_START_S = 9 * 3600
PAUSES = {"compensatory": "Full compensatory", "reset": "Reset, as in the paper"}


@dataclass(frozen=True, kw_only=True)
class IpfmParameters(Parameters):
    """The default weights are the shipped model's mean response."""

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
        if 0 < self.fs < 50:
            raise InputError(
                "The ECG sampling rate must be from 50 to 1000 Hz, or 0 for exact times."
            )


@dataclass(frozen=True, eq=False)
class IpfmRun:
    """A simulated recording with its truth.

    `background` is m(t) at `GRID_HZ`. `phase` counts sinus cycles at each beat, NaN at a VPB.
    `response` is B θ at the basis's sample times, which last `stretch` times as long here.
    """

    recording: Recording
    background: Floats
    trigger_s: Floats
    phase: Floats
    response: Floats
    stretch: float
    t0_s: float

    def turbulence_at(self, time_s: Floats) -> Floats:
        """Return s(t)."""
        knots_s, values = _faded(self.response)
        latest = np.append(-np.inf, self.trigger_s)[
            np.searchsorted(self.trigger_s, time_s, "right")
        ]
        return np.interp((time_s - latest) / self.stretch, knots_s, values)


def _faded(response: Floats) -> tuple[Floats, Floats]:
    return np.append(SAMPLE_TIMES_S, SAMPLE_TIMES_S[-1] + _FADE_S), np.append(response, 0)


def simulate(p: IpfmParameters, subspace: Subspace) -> IpfmRun:
    """Run at a steady mean rate, with evenly spaced VPBs."""
    hosts = np.full(p.vpbs, _VPB_SPACING - 2)
    length_s = (p.vpbs + 2) * _VPB_SPACING * 60 / p.heart_rate
    rate_hz = np.full(int(GRID_HZ * length_s), p.heart_rate / 60)
    return _run(p, subspace, rate_hz, hosts, np.random.default_rng(p.seed))


def simulate_day(p: IpfmParameters, subspace: Subspace, hours: float) -> IpfmRun:
    """Run from 09:00 with day and night rates, and VPBs in clusters, some too close to be used."""
    if not 0.05 <= hours <= MAX_HOURS:
        raise InputError(f"The duration must be from 0.05 to {MAX_HOURS} hours.")
    rng = np.random.default_rng(p.seed)
    n = int(GRID_HZ * hours * 3600)
    clock_h = (_DAY_START_S + np.arange(n) / GRID_HZ) / 3600
    asleep = 0.5 + 0.5 * np.tanh(5 * (np.cos(2 * np.pi * (clock_h - 3) / 24) - 0.5))
    drift = 0.05 * _band(n, 0, 1 / 5000, rng) + 0.04 * _band(n, 0, 1 / 500, rng)
    rate_hz = p.heart_rate / 60 * (1.07 - 0.22 * asleep) * np.exp(drift * (1 - 0.5 * asleep))
    beats = int(0.97 * rate_hz.sum() / GRID_HZ) - 40
    if p.vpbs > beats // 12:
        raise InputError(f"{hours:g} hours have room for at most {beats // 12:,} VPBs.")
    likelihood = np.exp(1.2 * _band(beats, 0, 0.002, rng))
    places = rng.choice(beats, p.vpbs, p=likelihood / likelihood.sum())
    places[1::7] = places[::7][: len(places[1::7])] + rng.integers(3, 14, len(places[1::7]))
    hosts = np.maximum(np.diff(np.sort(places), prepend=-20) - 2, 1)
    return _run(p, subspace, rate_hz, hosts, rng, start_clock_s=_DAY_START_S, coupling_spread=0.04)


def _band(n: int, centre_hz: float, width_hz: float, rng: np.random.Generator) -> Floats:
    """Return Gaussian noise of unit variance in one bell-shaped band."""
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
    hosts: Ints,
    rng: np.random.Generator,
    start_clock_s: float | None = None,
    coupling_spread: float = 0.0,
) -> IpfmRun:
    # Each source of chance has its own stream, so that one slider does not redraw the others.
    slow, breath, timing, ectopy = rng.spawn(4)
    n = len(rate_hz)
    m = p.lf / 100 * _band(n, 0.07, 0.035, slow)
    m += p.hf / 100 * _band(n, p.breathing_rate / 60, 0.025, breath)
    response = p.strength * subspace.eigenvectors[:, :3] @ [p.weight1, p.weight2, p.weight3]
    couplings = np.minimum(
        p.coupling / 100 * np.exp(ectopy.normal(0, coupling_spread, len(hosts))), 0.95
    )
    time_s, phase = _beats(rate_hz, m, hosts, couplings, response, subspace.mean_t0_ms, p.pause)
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
    stretch = 60_000 / p.heart_rate / subspace.mean_t0_ms
    return IpfmRun(
        recording, m, time_s[1:][is_vpb[:-1]], phase, response, stretch, 60 / p.heart_rate
    )


def _beats(
    rate_hz: Floats,
    m: Floats,
    hosts: Ints,
    couplings: Floats,
    response: Floats,
    mean_t0_ms: float,
    pause: str,
) -> tuple[Floats, Floats]:
    """Integrate from one VPB to the next. `hosts` counts the sinus beats between them."""
    grid_s = np.arange(len(m)) / GRID_HZ
    drive = rate_hz * np.maximum(1 + m, _LEAST_INPUT)
    cycles = np.append(0, np.cumsum(drive[1:] + drive[:-1]) / (2 * GRID_HZ))
    # The integral of s in sinus cycles, against the time in mean intervals since its trigger.
    knots_s, values = _faded(response)
    fine_s = np.linspace(0, knots_s[-1], 281)
    fine = np.interp(fine_s, knots_s, values)
    elapsed = fine_s * 1000 / mean_t0_ms
    gained = np.append(0, np.cumsum((fine[1:] + fine[:-1]) / 2 * np.diff(elapsed)))
    times, phases = [np.zeros(1)], [np.zeros(1)]
    for number_so_far, count in enumerate([*hosts.tolist(), None]):
        start_s, start_phase = times[-1][-1], phases[-1][-1]
        first = min(int(start_s * GRID_HZ), len(m) - 2)
        last = len(m) if count is None else cycles.searchsorted(cycles[first] + count + 12)
        span_s = grid_s[first:last]
        local = cycles[first:last] - np.interp(start_s, span_s[:2], cycles[first : first + 2])
        if number_so_far:
            local += np.interp((span_s - start_s) * rate_hz[first], elapsed, gained)
            np.maximum.accumulate(local, out=local)
        if count is None or local[-1] < count + 2:
            counts = np.arange(1.0, np.floor(local[-1]) + 1)
            times.append(np.interp(counts, local, span_s))
            phases.append(start_phase + counts)
            break
        counts = np.arange(1.0, count + 3)
        beats = np.interp(counts, local, span_s)
        host = beats[-3]
        beats[-2] = host + couplings[number_so_far] * (beats[-2] - host)
        if pause == "reset":
            counts[-1] = np.interp(beats[-2], span_s, local) + 1
            beats[-1] = np.interp(counts[-1], local, span_s)
        counts[-2] = np.nan
        times.append(beats)
        phases.append(start_phase + counts)
    return np.concatenate(times), np.concatenate(phases)
