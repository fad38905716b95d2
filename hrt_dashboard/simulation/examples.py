"""The synthetic examples, and the synthetic cohort with its invented outcomes."""

from dataclasses import dataclass, replace

import numpy as np

from hrt_dashboard.core.detection.detectors import Subspace
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.simulation.ipfm import IpfmParameters, simulate_day

COHORT_SIZE = 60


@dataclass(frozen=True)
class Example:
    """A day that ships as `data/examples/synthetic-<key>.csv.gz`."""

    title: str
    parameters: IpfmParameters


EXAMPLES = {
    "normal": Example("Normal turbulence", IpfmParameters(vpbs=140, strength=0.9, heart_rate=68)),
    "blunted": Example(
        "Blunted turbulence",
        IpfmParameters(
            vpbs=420, strength=0.3, weight1=-0.12, weight2=0.01, heart_rate=82, lf=1, hf=0.7
        ),
    ),
    "few-vpbs": Example("Few VPBs", IpfmParameters(vpbs=8, strength=0, lf=3, hf=2, seed=3)),
    "many-vpbs": Example(
        "Frequent VPBs", IpfmParameters(vpbs=2000, strength=0.5, lf=2, hf=1, seed=4)
    ),
}


def example_name(key: str) -> str:
    """Return an example's file name."""
    return f"synthetic-{key}.csv.gz"


def cohort_member(number: int, subspace: Subspace) -> tuple[Recording, list[str]]:
    """Simulate one subject, and invent an outcome whose hazard falls with turbulence strength."""
    rng = np.random.default_rng([7, number])
    strength = float(np.clip(rng.lognormal(-0.1, 0.9), 0, 5))
    vigour = strength**0.4
    p = IpfmParameters(
        strength=0.35 * strength,
        heart_rate=float(np.clip(rng.normal(76 - 5 * vigour, 7), 50, 105)),
        weight1=max(-0.1 / (0.1 + strength) ** 2, -0.3),
        lf=1.6 * vigour,
        hf=vigour,
        vpbs=int(rng.integers(20, 120)),
        seed=number,
    )
    name = f"synthetic-{number + 1:02d}"
    recording = replace(simulate_day(p, subspace, hours=12.5).recording, name=name)
    age = int(np.clip(rng.normal(67 - 3 * vigour, 9), 35, 90))
    event_day = rng.exponential(2200 * strength * np.exp(-0.02 * (age - 65)))
    last_seen = rng.uniform(900, 1500)
    outcome = [name, f"{max(min(event_day, last_seen), 1):.0f}", str(int(event_day < last_seen))]
    return recording, [*outcome, str(age), "A" if rng.random() < 0.7 - 0.2 * vigour else "B"]


COHORT_HEADINGS = [
    "Synthetic ID",
    "Invented days",
    "Invented event",
    "Invented age",
    "Invented group",
]
