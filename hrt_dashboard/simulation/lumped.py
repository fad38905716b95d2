"""Runs of the lumped cardiovascular model. numba is loaded on first use."""

import subprocess
import sys
import threading
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from hrt_dashboard.core.arrays import Floats, Ints
from hrt_dashboard.core.parameters import Parameters, choice, number
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.core.selection import tachograms
from hrt_dashboard.core.settings import Settings

HOST_AFTER_S = 100.0
_SETTLED_S, _END_S = 96.0, 125.0
_PHASES_IN_MEAN = 10
_RECORDING_VPBS = 20
# Blood volume, the baroreceptors' set point, and the shortest and longest heart period.
_BODIES = {"paper": (5300.0, 95.0, 0.558, 1.308), "adult": (4900.0, 90.0, 0.48, 1.23)}
_BREATHING = {"off": "Off", "on": "On", "mean": "Mean of ten phases"}


@dataclass(frozen=True, kw_only=True)
class LumpedParameters(Parameters):
    """The defaults are the centre setting of the paper's tables."""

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
    """The model at one step, with all that is needed to carry on from it."""

    step: int
    y: Floats
    history: Floats
    sinus_s: Floats


@dataclass(frozen=True, eq=False)
class LumpedRun:
    """A run's beats, where its VPBs are among them, and its signals at every step."""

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
    """Run from the start or from a state, tracing the last `traced_s` seconds."""
    from hrt_dashboard.simulation import circulation as c

    volume, *control = _BODIES[p.body]
    start = start or State(0, c.initial_state(volume), np.zeros(c.HISTORY), np.zeros(1))
    last = round(until_s / c.STEP_S)
    y, history, sinus_s = start.y.copy(), start.history.copy(), np.zeros(int(until_s / 0.4) + 2)
    sinus_s[: len(start.sinus_s)] = start.sinus_s
    hosts, ectopic_s = np.zeros(len(host_after_s), dtype=np.int64), np.zeros(len(host_after_s))
    traces = np.empty((min(round(traced_s / c.STEP_S), last - start.step), c.N_TRACES))
    values = np.array([p.gain, *control, p.breathing != "off", p.phase, p.cp, p.mc, p.systole])
    after_s = np.array(host_after_s, dtype=np.float64)
    c.integrate(y, history, start.step, last, values, after_s, sinus_s, hosts, ectopic_s, traces)
    sinus_s = sinus_s[: int(y[c.XI]) + 1]
    beats_s, labels = sinus_s.copy(), np.full(len(sinus_s) - 1, "N")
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
    """Run the paper's experiment: once, or for each of ten breathing phases."""
    variants = [p]
    if p.breathing == "mean":
        variants = [
            replace(p, breathing="on", phase=k / _PHASES_IN_MEAN) for k in range(_PHASES_IN_MEAN)
        ]
    return [advance(v, _END_S, (HOST_AFTER_S,), _settled_for(v), _END_S) for v in variants]


def long_recording(p: LumpedParameters) -> Recording:
    """Run for about half an hour, with VPBs that fall on every phase of breathing."""
    hosts = tuple(HOST_AFTER_S + 90.25 * k for k in range(_RECORDING_VPBS))
    recording = advance(p, hosts[-1] + 90, hosts, _settled_for(p)).recording
    settling = int(np.searchsorted(recording.beat_time_s, 60))
    return Recording(
        np.round(recording.rr_ms[settling:], 3),
        recording.labels[settling:],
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
