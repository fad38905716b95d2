"""A simulator's settings and pinned runs as the query of a link."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any
from urllib.parse import parse_qsl, urlencode

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.web.pages.simulator.models import IPFM, MAX_PINS, SIMULATORS, Pin, Simulator

_LONGEST_LINK = 5000


def link(simulator: Simulator, p: Any, pins: Sequence[Pin]) -> str:
    """Return the query. A pin is `pin1=name`, and `pin1.field=value` where it differs from `p`."""
    values = asdict(p)
    query = {"model": simulator.name} | values
    for number, pin in enumerate(pins, 1):
        query[f"pin{number}"] = pin.name
        own = asdict(pin.parameters).items()
        query |= {f"pin{number}.{key}": value for key, value in own if value != values[key]}
    return urlencode({key: f"{v:.15g}" if isinstance(v, float) else v for key, v in query.items()})


def from_link(
    search: str, remembered: dict[str, Any]
) -> tuple[Simulator, Any, list[Pin], list[str]]:
    """Return the model, its parameters, the pinned runs, and what was wrong in the link.

    A link that sets nothing gives the settings and pins last used.
    """
    given = dict(parse_qsl(search.lstrip("?")[:_LONGEST_LINK], keep_blank_values=True))
    name = given.pop("model", remembered.get("model", IPFM.name))
    if name not in SIMULATORS:
        problem = f"There is no model “{name[:40]}”. Choose {' or '.join(SIMULATORS)}."
        return IPFM, IPFM.default, [], [problem]
    simulator = SIMULATORS[name]
    problems: list[str] = []
    if not given:
        p = _changed(simulator.default, remembered.get(name, {}), problems)
        return simulator, p, simulator.pins(remembered.get(f"{name}-pins")), problems
    pinned = {}
    for number in range(1, MAX_PINS + 1):
        keys = [key for key in given if key.partition(".")[0] == f"pin{number}"]
        if keys:
            pinned[number] = {key.partition(".")[2]: given.pop(key) for key in keys}
    p = _changed(simulator.default, given, problems)
    pins = [
        Pin.named(values.pop("", ""), number, _changed(p, values, problems))
        for number, values in pinned.items()
    ]
    return simulator, p, pins, problems


def _changed(p: Any, values: Mapping[str, Any], problems: list[str]) -> Any:
    for key, value in values.items():
        try:
            p = replace(p, **{key: p.parse(key, str(value))})
        except InputError as error:
            problems.append(str(error))
    return p
