"""Finding equal values by hashing. pandas loads on first use, since binary files never need it."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from hrt_dashboard.core.arrays import Bools, Ints


def factorize(values: NDArray[Any]) -> tuple[Ints, NDArray[Any]]:
    """Return each value's place among the distinct ones, and those in their first order."""
    import pandas as pd

    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    return codes, distinct


def repeated_rows(columns: Sequence[NDArray[Any]]) -> Bools:
    """Mark each row that equals an earlier one."""
    import pandas as pd

    marked: Bools = pd.DataFrame(dict(enumerate(columns))).duplicated().to_numpy()
    return marked
