"""What responses to a VPB people have (the prior), and which of them fit one person's evidence.

A person's long-run response is normal around `gain` times the usual response, with `gain` times
the prior's covariance. The logarithm of the gain is normal too, and rises with background
variability. Beside this stand two other kinds of person: one with no response at all, and one whose
response is like nobody's in training. A grid of gains makes the whole a mixture of normal
components, whose posterior is exact. The model is the project's own.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from hrt_dashboard.core.arrays import Floats, product
from hrt_dashboard.core.turbulence.evidence import Evidence
from hrt_dashboard.core.turbulence.resampling import evenly_by_weight

# The person who has the usual response at a gain of 1.
USUAL_VARIABILITY_MS_PER_RR = 7.0
USUAL_INTERVAL_MS = 800.0
# The grid of gains, in standard deviations of their logarithm.
_GAIN_STEPS = np.linspace(-4, 4, 33)
# The variance of the logarithm of a variability that was measured on a single window.
_ONE_WINDOW_VARIANCE = 0.2
# The constants below were chosen by cross-validation over people: benchmarks/estimate.py.
_NO_RESPONSE_SHARE = 0.06
_UNUSUAL_SHARE = 0.001
_UNUSUAL_SPREADS = np.array([10.0, 1e2, 1e3, 1e4])
# VPBs favour certain phases of the background rhythm, so this much of it never averages out.
_LASTING_NOISE = 0.01
_DOUBTED_WINDOWS = 2


@dataclass(frozen=True, eq=False)
class HealthyResponse:
    """Healthy people's averaged tachograms, to be drawn behind a person's. No estimate uses it.

    `quartiles` has three rows: the lower quartile, the median and the upper quartile over people.
    Its columns are RR-5..RR-1, the coupling interval, the pause and RR1..RR15, each as a share of
    the reference interval.
    """

    quartiles: Floats
    n_people: int
    credit: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Prior:
    """The spread of long-run responses, RR1..RR15 less the baseline, over people.

    Attributes
    ----------
    response_ms, response_by_interval_ms
        The usual response, and its change with the logarithm of the person's mean interval.
    covariance_ms2
        How responses differ in shape at a gain of 1.
    gain_exponent, gain_spread
        The gain grows as this power of the variability; its logarithm has this standard deviation.
    variability_range_ms_per_rr, interval_range_ms
        The ranges seen in training, past which nothing is extrapolated.
    """

    response_ms: Floats
    response_by_interval_ms: Floats
    covariance_ms2: Floats
    gain_exponent: float
    gain_spread: float
    variability_range_ms_per_rr: tuple[float, float]
    interval_range_ms: tuple[float, float]
    healthy: HealthyResponse | None = None
    origin: Mapping[str, str] = field(default_factory=dict)

    def log_variability(self, evidence: Evidence) -> float:
        """Return the logarithm of the person's variability over the usual one."""
        within = np.clip(evidence.variability_ms_per_rr, *self.variability_range_ms_per_rr)
        return float(np.log(within / USUAL_VARIABILITY_MS_PER_RR))

    def log_interval(self, evidence: Evidence) -> float:
        """Return the logarithm of the person's mean interval over the usual one."""
        within = np.clip(evidence.rest_interval_ms, *self.interval_range_ms)
        return float(np.log(within / USUAL_INTERVAL_MS))


@dataclass(frozen=True, eq=False)
class Posterior:
    """A mixture of normal responses, one component a row.

    `means` and `variances` are along the columns of `axes_ms`, on which the components are
    uncorrelated. The components with no response or an unusual one have a gain of 0.
    """

    weights: Floats
    gains: Floats
    means: Floats
    variances: Floats
    axes_ms: Floats

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Return `count` responses in ms, one a row."""
        picks = evenly_by_weight(self.weights, count)
        # Turned onto the axes, so that the draws do not depend on the signs of eigenvectors.
        left, _, right = np.linalg.svd(self.axes_ms)
        normal = product(rng.standard_normal((count, len(left))), left @ right)
        return product(self.means[picks] + np.sqrt(self.variances)[picks] * normal, self.axes_ms.T)


def posterior(evidence: Evidence, prior: Prior) -> Posterior:
    """Weigh each component by the evidence, and move it towards the measured response."""
    response_ms, covariance_ms2 = _lengthened(
        prior.response_ms + prior.log_interval(evidence) * prior.response_by_interval_ms,
        prior.covariance_ms2,
        len(evidence.response_ms),
    )
    # On these axes one VPB's noise has variance 1, and the prior's covariance is diagonal too.
    root = np.linalg.cholesky(evidence.noise_ms2)
    whiten = np.linalg.inv(root)
    shape_variances, turn = np.linalg.eigh(whiten @ covariance_ms2 @ whiten.T)
    onto_axes = turn.T @ whiten

    shares, gains, spreads = _components(evidence, prior)
    expected = np.outer(gains, onto_axes @ response_ms)
    between_people = np.outer(spreads, np.maximum(shape_variances, 0)) + _LASTING_NOISE
    # Noise that was measured on few windows may be larger than it looked.
    noise = (1 + _DOUBTED_WINDOWS / max(evidence.n_windows, 1)) / evidence.n_vpbs
    total = between_people + noise
    measured = onto_axes @ evidence.response_ms
    surprise = measured - expected
    log_weights = np.log(shares) - np.sum(surprise**2 / total + np.log(total), axis=1) / 2
    weights = np.exp(log_weights - log_weights.max())
    return Posterior(
        weights=weights / weights.sum(),
        gains=gains,
        means=measured - surprise * noise / total,
        variances=between_people * noise / total,
        axes_ms=root @ turn,
    )


def _components(evidence: Evidence, prior: Prior) -> tuple[Floats, Floats, Floats]:
    """Return each component's share of people, its gain, and its multiple of the covariance."""
    log_variability = prior.log_variability(evidence)
    # A variability from few windows, or past the range of training, says less about the gain.
    past_range = np.log(evidence.variability_ms_per_rr / USUAL_VARIABILITY_MS_PER_RR)
    past_range = min(abs(past_range - log_variability), 1)
    doubt = _ONE_WINDOW_VARIANCE / max(evidence.n_windows, 1) + past_range**2
    spread = np.sqrt(prior.gain_spread**2 + prior.gain_exponent**2 * doubt)
    gains = np.exp(prior.gain_exponent * log_variability + spread * _GAIN_STEPS)
    shares = np.exp(-(_GAIN_STEPS**2) / 2)
    shares *= (1 - _NO_RESPONSE_SHARE - _UNUSUAL_SHARE) / shares.sum()
    unusual = len(_UNUSUAL_SPREADS)
    return (
        np.concatenate((shares, [_NO_RESPONSE_SHARE], np.full(unusual, _UNUSUAL_SHARE / unusual))),
        np.concatenate((gains, np.zeros(1 + unusual))),
        np.concatenate((gains, [0.0], _UNUSUAL_SPREADS)),
    )


def _lengthened(response_ms: Floats, covariance_ms2: Floats, length: int) -> tuple[Floats, Floats]:
    """Continue the prior past RR15 as a random walk, with steps the size of its last one."""
    last = len(response_ms) - 1
    held = np.minimum(np.arange(length), last)
    steps = np.arange(length) - held
    last_step = np.array([-1, 1])
    walk_ms2 = last_step @ covariance_ms2[-2:, -2:] @ last_step * np.minimum.outer(steps, steps)
    return response_ms[held], covariance_ms2[np.ix_(held, held)] + walk_ms2
