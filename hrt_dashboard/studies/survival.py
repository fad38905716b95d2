"""Kaplan-Meier curves and the log-rank test."""

import warnings
from dataclasses import dataclass

import numpy as np

from hrt_dashboard.core.arrays import Bools, Floats, Ints, finite_or_none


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
