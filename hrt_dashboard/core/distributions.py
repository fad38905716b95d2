"""Three functions that scipy.special also has. Importing it takes five times a day's analysis."""

import math
from statistics import NormalDist


def normal_below(z: float) -> float:
    """Return the probability that a standard normal variable lies below `z`."""
    return math.erfc(-z / math.sqrt(2)) / 2


def logistic(log_odds: float) -> float:
    """Return the probability that has these natural log odds."""
    return (1 + math.tanh(log_odds / 2)) / 2


def student_quantile(degrees: int, probability: float) -> float:
    """Return a quantile of Student's t, by the Cornish-Fisher series in 1 / `degrees`.

    At 2.5 % it is within 0.001 from 4 degrees of freedom up.

    Examples
    --------
    >>> round(student_quantile(11, 0.975), 3)
    2.201
    """
    z = NormalDist().inv_cdf(probability)
    terms = (
        z,
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return sum(term / degrees**power for power, term in enumerate(terms))
