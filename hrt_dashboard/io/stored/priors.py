"""The best estimate's prior as JSON."""

from functools import cache
from typing import Any

import numpy as np

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.turbulence.evidence import CONSENSUS, PRIOR_INTERVALS
from hrt_dashboard.core.turbulence.posterior import HealthyResponse, Prior
from hrt_dashboard.io.stored import documents
from hrt_dashboard.io.stored.documents import array, entry, rounded
from hrt_dashboard.resources import DATA_DIR

_DIGITS = 7
_TACHOGRAM_LENGTH = CONSENSUS.intervals_before + 2 + CONSENSUS.intervals_after
_LARGEST_GAIN_PARAMETER = 10


@cache
def shipped_prior() -> Prior:
    """Return the prior that comes with the package."""
    text = (DATA_DIR / "prior.json").read_text(encoding="utf-8")
    return prior_from_document(documents.loads(text, documents.PRIOR))


def prior_document(prior: Prior) -> dict[str, Any]:
    """Return the prior as JSON values."""
    numbers = {
        name: rounded(value, _DIGITS)
        for name, value in vars(prior).items()
        if name not in ("origin", "healthy")
    }
    document = documents.stamp(documents.PRIOR) | {"origin": dict(prior.origin)} | numbers
    if prior.healthy:
        quartiles = rounded(prior.healthy.quartiles, _DIGITS)
        document["healthy"] = vars(prior.healthy) | {"quartiles": quartiles}
    return document


def prior_from_document(document: Any) -> Prior:
    """Validate a parsed prior."""
    document = documents.checked(document, documents.PRIOR)
    covariance = array(document, "covariance_ms2", PRIOR_INTERVALS, PRIOR_INTERVALS)
    if not np.allclose(covariance, covariance.T) or np.linalg.eigvalsh(covariance)[0] <= 0:
        raise InputError("The prior is damaged: “covariance_ms2” is not positive definite.")
    exponent, spread = (float(array(document, key)) for key in ("gain_exponent", "gain_spread"))
    if spread <= 0 or max(abs(exponent), spread) > _LARGEST_GAIN_PARAMETER:
        raise InputError("The prior is damaged: the gain's exponent or spread is out of range.")
    origin = entry(document, "origin", dict)
    return Prior(
        response_ms=array(document, "response_ms", PRIOR_INTERVALS),
        response_by_interval_ms=array(document, "response_by_interval_ms", PRIOR_INTERVALS),
        covariance_ms2=covariance,
        gain_exponent=exponent,
        gain_spread=spread,
        variability_range_ms_per_rr=_range(document, "variability_range_ms_per_rr"),
        interval_range_ms=_range(document, "interval_range_ms"),
        healthy=_healthy(document["healthy"]) if "healthy" in document else None,
        origin={key: text for key, text in origin.items() if isinstance(text, str)},
    )


def _range(document: dict[str, Any], key: str) -> tuple[float, float]:
    low, high = array(document, key, 2)
    if not 0 < low <= high:
        raise InputError(f"The prior is damaged: “{key}” should be two rising positive numbers.")
    return float(low), float(high)


def _healthy(part: Any) -> HealthyResponse:
    quartiles = array(part, "quartiles", 3, _TACHOGRAM_LENGTH)
    if (np.diff(quartiles, axis=0) < 0).any():
        raise InputError("The prior is damaged: “quartiles” are not in rising order.")
    return HealthyResponse(quartiles, entry(part, "n_people", int), entry(part, "credit", str))
