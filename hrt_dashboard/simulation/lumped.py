"""Runs of the lumped cardiovascular model. numba is loaded on first use.

The paper is that on the lumped parameter model by Barquero-Pérez et al. The equations and their
departures are in `circulation`. The sinus beat that a VPB follows is called its host.
"""

import subprocess
import sys
import threading
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hrt_dashboard.core.arrays import Floats, Ints
from hrt_dashboard.core.parameters import Parameters, choice, number
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.core.selection import tachograms
from hrt_dashboard.core.settings import Settings

HOST_AFTER_S = 100.0
# A run is stored just before the VPB, and ends once the response is over.
_SETTLED_S, _END_S = 96.0, 125.0
_PHASES_IN_MEAN = 10
# Shorter than any heart period of the model, so it bounds the number of beats.
_LEAST_PERIOD_S = 0.4
_RECORDING_VPBS = 20
# The spacing is no whole number of breaths, so that the VPBs move through the breathing cycle.
_RECORDING_SPACING_S = 90.25
_RECORDING_START_S, _RECORDING_TAIL_S = 60, 90
_BREATHING = {"off": "Off", "on": "On", "mean": "Mean of ten phases"}


class _Body(NamedTuple):
    blood_volume_ml: float
    set_point_mmhg: float
    shortest_period_s: float
    longest_period_s: float


# The adult's values are chosen to give a resting rate near 70 a minute, and are not published.
_BODIES = {"paper": _Body(5300.0, 95.0, 0.558, 1.308), "adult": _Body(4900.0, 90.0, 0.48, 1.23)}


@dataclass(frozen=True, kw_only=True)
class LumpedParameters(Parameters):
    """The defaults are the centre setting of the paper's tables.

    `cp`, `mc` and `systole` are its CP, MC and Tsys_v (section 2). The rest are additions: `gain`
    scales the reflex control of the heart period, and 1 leaves it as it is.
    """

    cp: float = number(20.0, "Prematurity CP", "% of diastole", 0, 80)
    mc: float = number(0.5, "Maximum contraction MC", "", 0, 1, 0.01)
    systole: float = number(0.3, "Ectopic systole", "s", 0.001, 0.5, 0.001)
    gain: float = number(1.0, "Reflex gain", "", 0, 1, 0.01)
    breathing: str = choice("mean", "Breathing", _BREATHING)
    phase: float = number(0.0, "Breathing phase, if on", "cycles", 0, 1, 0.05)
    body: str = choice("paper", "Circulation", {"paper": "The paper's", "adult": "Resting adult"})


PRESETS = {
    "Paper": LumpedParameters(breathing="off"),
    "Typical adult": LumpedParameters(breathing="off", body="adult", gain=0.15),
    "Blunted reflex": LumpedParameters(breathing="off", body="adult", gain=0.02),
}


@dataclass(frozen=True, eq=False)
class State:
    """The model at one step, with all that is needed to carry on from it.

    `y` holds the 23 states, `history` the last 5 s of the baroreceptors' signal in mmHg, and
    `sinus_s` the time of each firing of the sinus node.
    """

    step: int
    y: Floats
    history: Floats
    sinus_s: Floats


@dataclass(frozen=True, eq=False)
class LumpedRun:
    """A run's beats and signals.

    `centres` are the indices of the coupling intervals. `traces` has the signals of
    `circulation.TRACES` at `time_s`: pressures in mmHg, volume in ml, flow in ml/s, and the vagal
    and sympathetic drives in s.
    """

    recording: Recording
    centres: Ints
    time_s: Floats
    traces: dict[str, Floats]
    end: State

    @property
    def tachograms_ms(self) -> Floats:
        """One row a VPB, laid out as under the default rules."""
        return tachograms(self.recording, self.centres, Settings())


def advance(
    p: LumpedParameters,
    until_s: float,
    host_after_s: tuple[float, ...] = (),
    start: State | None = None,
    traced_s: float = 0,
) -> LumpedRun:
    """Run from the start or from a state, tracing the last `traced_s` seconds.

    A VPB follows the first sinus beat at or past each time in `host_after_s`. The times must rise,
    and lie at least 25 beats apart.
    """
    from hrt_dashboard.simulation import circulation as c

    body = _BODIES[p.body]
    if start is None:
        start = State(0, c.initial_state(body.blood_volume_ml), np.zeros(c.HISTORY), np.zeros(1))
    last = round(until_s / c.STEP_S)
    y, history = start.y.copy(), start.history.copy()
    sinus_s = np.zeros(int(until_s / _LEAST_PERIOD_S) + 2)
    sinus_s[: len(start.sinus_s)] = start.sinus_s
    hosts, ectopic_s = np.zeros(len(host_after_s), dtype=np.int64), np.zeros(len(host_after_s))
    traces = np.empty((min(round(traced_s / c.STEP_S), last - start.step), c.N_TRACES))
    values = np.empty(c.N_PARAMETERS)
    values[c.GAIN], values[c.P_N] = p.gain, body.set_point_mmhg
    values[c.T_LO], values[c.T_HI] = body.shortest_period_s, body.longest_period_s
    values[c.BREATHES], values[c.PHASE] = p.breathing != "off", p.phase
    values[c.CP], values[c.MC], values[c.T_ECTOPIC] = p.cp, p.mc, p.systole
    after_s = np.array(host_after_s, dtype=np.float64)
    c.integrate(y, history, start.step, last, values, after_s, sinus_s, hosts, ectopic_s, traces)
    sinus_s = sinus_s[: int(y[c.XI]) + 1]
    beats_s, labels = sinus_s.copy(), np.full(len(sinus_s) - 1, "N")
    # Each VPB takes the place of the sinus beat that it blocks.
    beats_s[hosts + 1], labels[hosts] = ectopic_s, "V"
    return LumpedRun(
        Recording(
            np.diff(beats_s) * 1000, labels, name="synthetic lumped-model run", synthetic=True
        ),
        hosts,
        np.arange(last - len(traces), last, dtype=np.float64) * c.STEP_S,
        dict(zip(c.TRACES, traces.T, strict=True)),
        State(last, y, history, sinus_s),
    )


@lru_cache(maxsize=512)
def _settled(gain: float, breathing: str, phase: float, body: str) -> State:
    p = LumpedParameters(gain=gain, breathing=breathing, phase=phase, body=body)
    return advance(p, _SETTLED_S).end


def _settled_for(p: LumpedParameters) -> State:
    return _settled(p.gain, p.breathing, p.phase if p.breathing != "off" else 0.0, p.body)


def single_vpb(p: LumpedParameters) -> list[LumpedRun]:
    """Run the paper's experiment (section 2): one VPB, after 100 s of sinus rhythm.

    Departure: the paper gives no phase of breathing. `breathing="mean"` gives a run for each of ten
    phases; the other choices give one run.
    """
    variants = [p]
    if p.breathing == "mean":
        variants = [
            replace(p, breathing="on", phase=k / _PHASES_IN_MEAN) for k in range(_PHASES_IN_MEAN)
        ]
    return [advance(v, _END_S, (HOST_AFTER_S,), _settled_for(v), _END_S) for v in variants]


def long_recording(p: LumpedParameters) -> Recording:
    """Run for about half an hour, with 20 VPBs. The unsettled first minute is left out."""
    hosts = tuple(HOST_AFTER_S + _RECORDING_SPACING_S * k for k in range(_RECORDING_VPBS))
    recording = advance(p, hosts[-1] + _RECORDING_TAIL_S, hosts, _settled_for(p)).recording
    first = int(np.searchsorted(recording.beat_time_s, _RECORDING_START_S))
    return Recording(
        np.round(recording.rr_ms[first:], 3),
        recording.labels[first:],
        name=recording.name,
        synthetic=True,
    )


_compiled = threading.Event()


def is_compiled() -> bool:
    """Say whether a run would start at once."""
    return _compiled.is_set()


def warm_up() -> None:
    """Compile, or load the compiled code, and settle the presets."""
    for preset in PRESETS.values():
        single_vpb(preset)


def compile_aside() -> None:
    """Compile in a child process, so that this one can serve pages; then load the result."""
    code = f"import sys; sys.path = {sys.path!r}; from {__name__} import warm_up; warm_up()"
    try:
        if not is_compiled():
            subprocess.run([sys.executable, "-c", code], check=False, capture_output=True)
            warm_up()
    finally:
        _compiled.set()
