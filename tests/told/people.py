"""Synthetic recordings in which no two values are alike, so that a swap cannot pass unseen."""

from dataclasses import dataclass
from functools import cache

import numpy as np

import hrt_dashboard as hrt
from tests.servers import ROOT

# A model that is never retrained, so that no verdict here depends on the shipped one.
MODEL_PATH = ROOT / "tests/stored/model-v1.json.gz"
START_CLOCK_S = 9 * 3600 + 41 * 60 + 7

# RR1 to RR15, in ms above the baseline.
HEALTHY = (-24, -31, -29, -17, -4, 9, 21, 24, 20, 14, 9, 5, 2, 0, 0)
NO_ACCELERATION = (14, 10, 6, 4, 12, 22, 33, 42, 36, 26, 17, 10, 5, 2, 0)
NO_DECELERATION = (-22, -21, -20, -19, -18, -17, -15, -14, -13, -12, -11, -10, -9, -8, -7)
BLUNTED = (16, 12, 9, 7, 5, 4, 3, 2, 2, 1, 1, 0, 0, 0, 0)
NOTHING = (0,) * 15

FLAWS = {"gap": 2, "non_sinus": 3, "pause": 4, "coupling": 5, "deviation": 7, "step": 8}


@dataclass(frozen=True, eq=False)
class Person:
    name: str
    rr: list
    labels: list
    excluded: tuple = ()

    def recording(self, **facts):
        return hrt.Recording(self.rr, self.labels, name=self.name, **facts)

    def analysis(self, settings=None, **facts):
        recording = self.recording(**{"start_clock_s": START_CLOCK_S, "synthetic": True} | facts)
        model = hrt.read_model(MODEL_PATH)
        return hrt.analyze(recording, settings, model=model, exclude=self.excluded)

    def saved(self, folder, **facts):
        """A saved analysis is the one file that carries exclusions, a clock and a model."""
        path = folder / f"{self.name}.json"
        hrt.save_analysis(self.analysis(**facts), path)
        return path

    def csv(self, folder):
        path = folder / f"{self.name}.csv"
        rows = (f"{rr!r},{label}\n" for rr, label in zip(self.rr, self.labels, strict=True))
        path.write_text("rr_ms,label\n" + "".join(rows))
        return path


def person(name, response, n_clean, *, flaws=(), noise_ms=6.0, spacing=110, tail=60, seed=0):
    """Plant VPBs in white noise on a slow wave. Each of `flaws` spoils one further VPB."""
    rng = np.random.default_rng(seed)
    plan = rng.permutation([*["none"] * n_clean, *flaws])
    beats = np.arange(40 + len(plan) * spacing + tail)
    baseline = 900 + 70 * np.sin(beats / 700 + seed)
    rr, labels = baseline + rng.normal(0, noise_ms, len(beats)), ["N"] * len(beats)
    for k, flaw in enumerate(plan):
        at = 40 + k * spacing
        cycle = baseline[at]
        labels[at] = "V"
        rr[at] = cycle * (0.88 if flaw == "coupling" else rng.uniform(0.55, 0.72))
        rr[at + 1] = cycle * (1.1 if flaw == "pause" else rng.uniform(1.28, 1.45))
        # Skewed, so that means differ from medians, and stronger in a slow heart.
        strength = rng.lognormal(0, 0.3) * (cycle / 900) ** 5
        rr[at + 2 : at + 17] += strength * np.array(response)
        if flaw == "gap":
            rr[at + 9] = np.nan
        elif flaw == "non_sinus":
            labels[at + 9] = "A"
        elif flaw == "deviation":
            rr[at + 8 : at + 11] = cycle * np.array([1.12, 1.25, 1.12])
        elif flaw == "step":
            rr[at + 8 : at + 10] = cycle * np.array([1.14, 0.86])
    return Person(name, rr.tolist(), labels)


@cache
def everything():
    """Normal turbulence, with 37 VPBs used, 30 rejected for seven reasons, and 6 excluded."""
    flaws = [flaw for flaw, count in FLAWS.items() for _ in range(count)]
    made = person("everything", HEALTHY, 43, flaws=flaws, seed=1)
    rr, labels = [*made.rr, 520.0, 1300.0, 900.0], [*made.labels, "V", "N", "N"]
    vpbs = hrt.to_dict(hrt.analyze(hrt.Recording(rr, labels)), vpbs=True)["vpbs"]
    usable = [vpb["index"] for vpb in vpbs if vpb["used"]]
    return Person(made.name, rr, labels, excluded=tuple(usable[2::7]))
