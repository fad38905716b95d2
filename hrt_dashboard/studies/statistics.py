"""Survival and two-sample statistics, from scipy and statsmodels, imported on first use.

Whatever the data cannot support is None: "not estimable".
"""

import warnings
from dataclasses import dataclass

import numpy as np

from hrt_dashboard.core.arrays import Bools, Floats, Ints, finite_or_none
from hrt_dashboard.core.detection.roc import Ranking

# A Cox fit that runs off to infinity stops with a huge standard error.
_LARGEST_STANDARD_ERROR = 30
_LEAST_EXPECTED_FOR_CHI_SQUARE = 5


@dataclass(frozen=True, eq=False)
class Survival:
    """A Kaplan-Meier curve from time 0, with its 95 % log-log band."""

    time: Floats
    survival: Floats
    low: Floats
    high: Floats
    follow_up: Floats
    censored: Floats

    def at(self, time: Floats) -> Floats:
        """Return the survival at some times."""
        return self.survival[np.searchsorted(self.time, time, side="right") - 1]

    def at_risk(self, time: Floats) -> Ints:
        """Count those still followed at some times."""
        return len(self.follow_up) - np.searchsorted(self.follow_up, time)


@dataclass(frozen=True)
class Hazard:
    """A Cox hazard ratio with its 95 % interval."""

    ratio: float
    low: float
    high: float
    p_value: float


@dataclass(frozen=True, eq=False)
class TwoSamples:
    """A variable in two groups. `auc` is the chance that the first group's value is the higher."""

    first: Floats
    second: Floats
    mann_whitney_p: float | None = None
    kolmogorov_smirnov_p: float | None = None
    auc: float | None = None


def kaplan_meier(time: Floats, event: Bools) -> Survival:
    """Estimate survival in one group."""
    from scipy import stats

    curve = stats.ecdf(stats.CensoredData.right_censored(time, ~event)).sf
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # the band is undefined at 0 and 1
        band = curve.confidence_interval(method="log-log")
    survival = np.append(1, curve.probabilities)
    low, high = (np.append(1, end.probabilities) for end in (band.low, band.high))
    return Survival(
        np.append(0, curve.quantiles),
        survival,
        np.where(np.isnan(low), survival, low),
        np.where(np.isnan(high), survival, high),
        np.sort(time),
        np.sort(time[~event]),
    )


def log_rank(time: Floats, event: Bools, exposed: Bools) -> float | None:
    """Return the p-value for equal survival in two groups."""
    from scipy import stats

    if exposed.all() or not exposed.any() or not event.any():
        return None
    first, second = (
        stats.CensoredData.right_censored(time[g], ~event[g]) for g in (exposed, ~exposed)
    )
    with np.errstate(all="ignore"):
        return finite_or_none(stats.logrank(first, second).pvalue)


def cox(
    time: Floats, event: Bools, exposed: Bools, covariates: Floats | None = None
) -> Hazard | None:
    """Fit proportional hazards with Efron's ties, and return the ratio for `exposed`."""
    from statsmodels.duration.hazard_regression import PHReg

    if not (event[exposed].any() and event[~exposed].any()):
        return None
    design = exposed[:, None] * 1.0
    if covariates is not None:
        varying = covariates[:, np.ptp(covariates, axis=0) > 0]
        design = np.hstack((design, (varying - varying.mean(axis=0)) / varying.std(axis=0)))
    if np.linalg.matrix_rank(design - design.mean(axis=0)) < design.shape[1]:
        return None
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # failure to converge is judged below
            fit = PHReg(time, design, status=event * 1, ties="efron").fit()
            error, ends = fit.bse[0], fit.conf_int()[0]
    except np.linalg.LinAlgError:
        return None
    if not error < _LARGEST_STANDARD_ERROR:
        return None
    ratio, low, high = np.exp([fit.params[0], *ends]).tolist()
    return Hazard(ratio, low, high, float(fit.pvalues[0]))


def two_samples(first: Floats, second: Floats) -> TwoSamples:
    """Compare two groups' values."""
    from scipy import stats

    if not (len(first) and len(second)):
        return TwoSamples(first, second)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # falls back from the exact method
        return TwoSamples(
            first,
            second,
            finite_or_none(stats.mannwhitneyu(first, second).pvalue),
            finite_or_none(stats.ks_2samp(first, second).pvalue),
            Ranking(first, second).figures()[0],
        )


def compare_counts(first: Bools, second: Bools) -> tuple[float | None, str]:
    """Test two proportions by chi-square, or by Fisher's test where counts are small."""
    from scipy import stats

    table = np.array([[group.sum(), (~group).sum()] for group in (first, second)])
    if not (table.sum(axis=0).all() and table.sum(axis=1).all()):
        return None, ""
    if stats.contingency.expected_freq(table).min() < _LEAST_EXPECTED_FOR_CHI_SQUARE:
        return float(stats.fisher_exact(table).pvalue), "Fisher"
    # Without Yates's correction, as in the risk paper's Table 1.
    return float(stats.chi2_contingency(table, correction=False).pvalue), "chi-square"
