"""Numbers such as -999 that a table writes where a value is missing."""

import re

import numpy as np

from hrt_dashboard.core.arrays import Floats

# The usual codes of statistics packages and case report forms: -1, 9, -99, 999.9, 998, 8888.
_USUAL_CODE = re.compile(r"-[1-9]|-?9+(\.9+)?|-?99+[78]|-?(777+|888+)|-(77|88|97|98)")
_FEW_VALUES, _FEW_LEVELS = 10, 5
# Distances from the other values, in multiples of their range.
_FAR_FOR_A_CODE, _FAR_AMONG_FEW, _FAR_FOR_ANY_VALUE = 1, 10, 5


def find_missing_codes(values: Floats) -> list[float]:
    """Return the usual codes that cannot be measurements in this column.

    Such a code is negative where nothing else is, or lies further from the other values than they
    span. A -1 beside 0 and a few more levels is a level.

    >>> find_missing_codes(np.array([35, 40, -999, 55, 999]))
    [-999.0, 999.0]
    >>> find_missing_codes(np.array([120, 999, 730, 1400]))
    []
    """
    values = values[~np.isnan(values)].astype(float)
    codes = [code for code in np.unique(values).tolist() if _USUAL_CODE.fullmatch(f"{code:.15g}")]
    rest = values[~np.isin(values, codes)]
    if not (codes and len(rest)):
        return []
    levels = np.unique(rest)
    far = _FAR_FOR_A_CODE if len(rest) >= _FEW_VALUES else _FAR_AMONG_FEW
    # Small negative numbers that reach down from 0 without a break belong to a scale.
    small = [code for code in codes if -9 < code < 0]
    on_a_scale = len(small) > 1 or (len(levels) < _FEW_LEVELS and levels[0] <= 1)
    return [
        code
        for code in codes
        if (_distance(code, levels) > far or code < 0 <= levels[0])
        and not (code in small and on_a_scale)
    ]


def far_out(values: Floats) -> list[float]:
    """Return the lowest or highest value, if it is very far from all the others."""
    levels = np.unique(values[~np.isnan(values)])
    if len(levels) < _FEW_VALUES:
        return []
    ends = ((levels[0], levels[1:]), (levels[-1], levels[:-1]))
    return [float(end) for end, others in ends if _distance(end, others) > _FAR_FOR_ANY_VALUE]


def _distance(value: float, levels: Floats) -> float:
    """Return how far a value lies outside sorted levels, in multiples of their range."""
    span = levels[-1] - levels[0] or max(abs(levels[0]), 1)
    return float(max(levels[0] - value, value - levels[-1]) / span)
