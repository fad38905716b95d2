"""Deceleration capacity and SDNN in words, for where turbulence is silent or incomplete."""

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.indices import DECELERATION, INDICES, SDNN, Index
from hrt_dashboard.core.turbulence.uncertainty import MIN_VPBS_FOR_INTERVALS
from hrt_dashboard.wording.indices import quantity_text

_LEAST_SINUS_S = 60


def has_variability(result: Analysis) -> bool:
    """Say whether there is variability that may be put before the user."""
    enough = result.has_sinus_rhythm and result.variability.nn_s >= _LEAST_SINUS_S
    return enough and DECELERATION.value(result) is not None


def shows_atrial(result: Analysis) -> bool:
    """Say whether enough atrial beats are averaged for their tachogram to be worth a plot."""
    return result.atrial.n_used >= MIN_VPBS_FOR_INTERVALS


def n_reduced(result: Analysis) -> int | None:
    """Count the abnormal ones of DC and SDNN, or return None if they are not graded."""
    capacity, sdnn = DECELERATION.is_abnormal(result), SDNN.is_abnormal(result)
    return None if capacity is None or sdnn is None else capacity + sdnn


def variability_text(result: Analysis) -> str:
    """Give DC and SDNN, with their grades if they have any, as a clause."""
    return (
        f"deceleration capacity is {_graded(DECELERATION, result)}, SDNN is {_graded(SDNN, result)}"
    )


def _graded(index: Index, result: Analysis) -> str:
    value, is_low = quantity_text(index, index.value(result)), index.is_abnormal(result)
    return value if is_low is None else f"{'low' if is_low else 'normal'} ({value})"


def variability_note(result: Analysis) -> str:
    """Return what a reader of the turbulence grade must also know, or nothing."""
    if INDICES["severe_autonomic_failure"].value(result):
        capacity = quantity_text(DECELERATION, DECELERATION.value(result))
        return (
            f"With a deceleration capacity of {capacity}, this meets the definition of severe "
            "autonomic failure."
        )
    if n_reduced(result) or (has_variability(result) and not result.is_graded):
        return f"In the sinus rhythm, {variability_text(result)}."
    return ""
