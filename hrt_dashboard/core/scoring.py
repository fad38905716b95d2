"""Every detector's score for windows of a recording, one by one and together."""

from dataclasses import dataclass

from hrt_dashboard.core.arrays import Floats, Ints
from hrt_dashboard.core.detectors import published_scores
from hrt_dashboard.core.model import Model
from hrt_dashboard.core.modulation import signals_at
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.core.settings import Settings


@dataclass(frozen=True, eq=False)
class Scored:
    """One row a window: x(t), its KL coefficients, and its score by detector."""

    signals: Floats
    coefficients: Floats
    scores: dict[str, Floats]


def score_windows(recording: Recording, centres: Ints, settings: Settings, model: Model) -> Scored:
    """Score windows that passed the selection rules."""
    signals = signals_at(recording, centres, settings, model.subspace.mean_t0_ms)
    return Scored(
        signals, signals @ model.subspace.basis, published_scores(signals, model.subspace)
    )


def joint_scores(scored: Scored, model: Model) -> dict[str, float]:
    """Score one or more windows together: the published detectors take their averaged x(t)."""
    scores = published_scores(scored.signals.mean(axis=0), model.subspace)
    return {name: float(score) for name, score in scores.items()}
