"""What the Simulator page needs to know about each model, and its settings as a link."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any
from urllib.parse import parse_qsl

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.figures import simulation as plots
from hrt_dashboard.figures.theme import Figure
from hrt_dashboard.io.stored.models import shipped_model
from hrt_dashboard.simulation import ipfm, lumped
from hrt_dashboard.studies.experiments import Measured, measure, measure_lumped
from hrt_dashboard.web.forms import Form

Drawn = tuple[list[Figure], Measured | None, Measured | None]


@dataclass(frozen=True)
class Simulator:
    """`draw(now, pinned)` returns the figures of `graphs`, then both runs' measurements."""

    name: str
    title: str
    form: Form[Any]
    default: Any
    graphs: tuple[str, ...]
    draw: Callable[[Any, Any], Drawn]
    recording: Callable[[Any], Recording]

    def id(self, part: str) -> str:
        """Return the id of one of this model's components."""
        return f"{self.name}-{part}"


@lru_cache(maxsize=8)
def _ipfm_run(p: ipfm.IpfmParameters) -> tuple[ipfm.IpfmRun, Measured | None]:
    run = ipfm.simulate(p, shipped_model().subspace)
    return run, measure(run.recording, shipped_model())


def _draw_ipfm(p: ipfm.IpfmParameters, pinned: ipfm.IpfmParameters | None) -> Drawn:
    (run, now), (other, before) = _ipfm_run(p), _ipfm_run(pinned) if pinned else (None, None)
    return (
        [
            plots.ipfm_inputs(run, other),
            plots.tachogram(now, before),
            plots.recovery(run, now, before),
        ],
        now,
        before,
    )


@lru_cache(maxsize=8)
def _lumped_run(p: lumped.LumpedParameters) -> tuple[lumped.LumpedRun, Measured]:
    runs = lumped.single_vpb(p)
    return runs[0], measure_lumped(runs, shipped_model())


def _draw_lumped(p: lumped.LumpedParameters, pinned: lumped.LumpedParameters | None) -> Drawn:
    (run, now), (other, before) = _lumped_run(p), _lumped_run(pinned) if pinned else (None, None)
    return (
        [
            plots.haemodynamics(run, other),
            plots.tachogram(now, before),
            plots.pressure_volume(run, other),
        ],
        now,
        before,
    )


IPFM = Simulator(
    "ipfm",
    "Extended IPFM model",
    Form("ipfm", ipfm.IpfmParameters),
    ipfm.IpfmParameters(),
    ("inputs", "tachogram", "recovery"),
    _draw_ipfm,
    lambda p: _ipfm_run(p)[0].recording,
)
LUMPED = Simulator(
    "lumped",
    "Lumped cardiovascular model",
    Form("lumped", lumped.LumpedParameters),
    lumped.PRESETS["Typical adult"],
    ("haemodynamics", "tachogram", "loop"),
    _draw_lumped,
    lumped.long_recording,
)
SIMULATORS = {simulator.name: simulator for simulator in (IPFM, LUMPED)}


def from_link(search: str, remembered: dict[str, Any]) -> tuple[Simulator, Any, list[str]]:
    """Return the model, its parameters, and what was wrong in the link.

    A link that sets nothing gives the settings last used.
    """
    given = dict(parse_qsl(search.lstrip("?")[:5000], keep_blank_values=True))
    name = given.pop("model", remembered.get("model", IPFM.name))
    if name not in SIMULATORS:
        return (
            IPFM,
            IPFM.default,
            [f"There is no model “{name[:40]}”. Choose {' or '.join(SIMULATORS)}."],
        )
    simulator, problems = SIMULATORS[name], []
    p = simulator.default
    for key, value in (given or remembered.get(name, {})).items():
        try:
            p = replace(p, **{key: p.parse(key, str(value))})
        except InputError as error:
            problems.append(str(error))
    return simulator, p, problems
