"""The Simulator page's settings and pinned runs in a link."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hrt_dashboard.simulation.lumped import LumpedParameters
from hrt_dashboard.web.pages.simulator.links import from_link, link
from hrt_dashboard.web.pages.simulator.models import LUMPED, MAX_PINS, Pin

RUNS = st.builds(
    LumpedParameters,
    cp=st.integers(0, 80),
    mc=st.integers(0, 1000).map(lambda n: n / 1000),
    body=st.sampled_from(["paper", "adult"]),
)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(RUNS, st.lists(st.tuples(st.text(max_size=30), RUNS), max_size=MAX_PINS))
def test_a_link_gives_back_the_run_and_its_pins(p, named):
    pins = [Pin.named(name, number, run) for number, (name, run) in enumerate(named, 1)]
    assert from_link(f"?{link(LUMPED, p, pins)}", {}) == (LUMPED, p, pins, [])


@pytest.mark.parametrize(
    ("query", "cause"),
    [("pin1=a&pin1.mc=7", "from 0 to 1"), ("pin1.x=1", "no setting “x”"), ("pin9=a", "“pin9”")],
)
def test_a_wrong_pin_is_explained(query, cause):
    [problem] = from_link(f"model=lumped&{query}", {})[3]
    assert cause in problem
