import numpy as np
import pytest
from scipy import special

from hrt_dashboard.core.distributions import logistic, normal_below, student_quantile


def test_the_functions_agree_with_scipy():
    for x in (-800, -9, -1.3, 0, 0.2, 4, 800):
        assert normal_below(x) == pytest.approx(special.ndtr(x), rel=1e-12)
        assert logistic(x) == pytest.approx(special.expit(x), abs=1e-15)
    assert np.isnan(normal_below(np.nan))
    for degrees in (4, 5, 9, 30, 100_000):
        right = special.stdtrit(degrees, 0.025)
        assert student_quantile(degrees, 0.025) == pytest.approx(right, abs=1e-3)
