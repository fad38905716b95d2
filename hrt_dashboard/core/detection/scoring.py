"""Every detector's score for windows of a recording, one by one and together."""

from dataclasses import dataclass

from hrt_dashboard.core.arrays import Floats, Ints, cut
from hrt_dashboard.core.detection import learned
from hrt_dashboard.core.detection.detectors import published_scores
from hrt_dashboard.core.detection.model import Model
from hrt_dashboard.core.detection.modulation import (
    RESPONSE_INTERVALS,
    baselines,
    modulating_signals,
)
from hrt_dashboard.core.network import Network
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.core.settings import Settings


@dataclass(frozen=True, eq=False)
class Scored:
    """One row a window, all without unit.

    `signals` is x(t), shape (n, 21). `coefficients` is θ = Bᵀx, shape (n, r). `scores` holds shape
    (n,) for each detector.
    """

    signals: Floats
    coefficients: Floats
    scores: dict[str, Floats]


def learned_scores(recording: Recording, centres: Ints, t0_ms: Floats, network: Network) -> Floats:
    """Return the learned detector's log-likelihood ratio for each window, shape (n,).

    This detector is the project's own, and in none of the papers. `t0_ms` comes from `baselines`.
    """
    return network.log_odds(learned.features(learned.surroundings(recording, centres, t0_ms)))


def score_windows(recording: Recording, centres: Ints, settings: Settings, model: Model) -> Scored:
    """Score each window by itself, with `published_scores` and `learned_scores`.

    `centres` are the indices of the coupling intervals, or of their stand-ins in VPB-free windows.
    They must have passed the selection rules.
    """
    t0_ms = baselines(recording, centres, settings)
    # RR1 follows the coupling interval and the pause.
    after_ms = cut(recording.rr_ms, centres, 2, 2 + RESPONSE_INTERVALS, float("nan"))
    signals = modulating_signals(after_ms, t0_ms, model.subspace.mean_t0_ms)
    scores = published_scores(signals, model.subspace)
    scores["learned"] = learned_scores(recording, centres, t0_ms, model.learned)
    return Scored(signals, signals @ model.subspace.basis, scores)


def joint_scores(scored: Scored, model: Model) -> dict[str, float]:
    """Give one score a detector to all the windows together.

    The published detectors score the averaged x(t) (Solem et al. 2006, eq. 12). The learned score
    is the mean of the windows' scores.
    """
    scores = published_scores(scored.signals.mean(axis=0), model.subspace)
    scores["learned"] = scored.scores["learned"].mean(keepdims=True)[0]
    return {name: float(score) for name, score in scores.items()}
