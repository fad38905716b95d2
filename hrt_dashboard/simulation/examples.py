"""The synthetic examples, and the synthetic cohort with its invented outcomes."""

from dataclasses import dataclass, replace

import numpy as np

from hrt_dashboard.core.detection.detectors import Subspace
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.simulation.ecg import SyntheticEcg
from hrt_dashboard.simulation.ipfm import IpfmParameters, simulate_day

COHORT_SIZE = 60
COHORT_HEADINGS = [
    "Synthetic ID",
    "Invented days",
    "Invented event",
    "Invented age",
    "Invented group",
]
_ECG_HOURS, _ECG_VPBS, _ECG_HZ = 2, 60, 200.0
_COHORT_SEED = 7
_COHORT_HOURS = 12.5
# The mean time to the event at strength 1 and age 65. Each year adds 2 % to the hazard.
_MEAN_SURVIVAL_DAYS, _REFERENCE_AGE, _LOG_HAZARD_PER_YEAR = 2200, 65, 0.02
_FOLLOW_UP_DAYS = (900, 1500)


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


def example_ecg(subspace: Subspace) -> SyntheticEcg:
    """Draw two hours of a synthetic two-lead ECG with normal turbulence, always the same."""
    parameters = replace(EXAMPLES["normal"].parameters, vpbs=_ECG_VPBS)
    return SyntheticEcg(simulate_day(parameters, subspace, _ECG_HOURS).recording, fs_hz=_ECG_HZ)


def cohort_member(number: int, subspace: Subspace) -> tuple[Recording, list[str]]:
    """Simulate one subject, and invent an outcome whose hazard falls with turbulence strength.

    Returns the recording and its row under `COHORT_HEADINGS`. Every value here is invented, and
    none comes from a study. The same `number`, from 0, always gives the same subject.
    """
    rng = np.random.default_rng([_COHORT_SEED, number])
    strength = float(np.clip(rng.lognormal(-0.1, 0.9), 0, 5))
    # More vagal tone means a slower and more variable heart, and a younger subject.
    vagal_tone = strength**0.4
    p = IpfmParameters(
        strength=0.35 * strength,
        heart_rate=float(np.clip(rng.normal(76 - 5 * vagal_tone, 7), 50, 105)),
        weight1=max(-0.1 / (0.1 + strength) ** 2, -0.3),
        lf=1.6 * vagal_tone,
        hf=vagal_tone,
        vpbs=int(rng.integers(20, 120)),
        seed=number,
    )
    name = f"synthetic-{number + 1:02d}"
    recording = replace(simulate_day(p, subspace, hours=_COHORT_HOURS).recording, name=name)
    age = int(np.clip(rng.normal(67 - 3 * vagal_tone, 9), 35, 90))
    age_factor = np.exp(-_LOG_HAZARD_PER_YEAR * (age - _REFERENCE_AGE))
    event_day = rng.exponential(_MEAN_SURVIVAL_DAYS * strength * age_factor)
    last_seen_day = rng.uniform(*_FOLLOW_UP_DAYS)
    days = max(min(event_day, last_seen_day), 1)
    event = "1" if event_day < last_seen_day else "0"
    group = "A" if rng.random() < 0.7 - 0.2 * vagal_tone else "B"
    return recording, [name, f"{days:.0f}", event, str(age), group]
