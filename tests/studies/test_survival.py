"""Cox regression, the log-rank test and Kaplan-Meier bands, above all for small cohorts."""

import csv

import numpy as np
import pytest
from scipy import stats

from hrt_dashboard.studies.cox import cox
from tests.studies.lifelines import cohorts


@pytest.fixture(scope="module")
def answers():
    with cohorts.ANSWERS.open() as stream:
        rows = [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader(stream)]
    assert len(rows) == cohorts.N_COHORTS
    return [(row, *cohorts.cohort(int(row["seed"]))) for row in rows]


def test_cox_matches_lifelines_and_refuses_where_lifelines_runs_off(answers):
    compared = 0
    for right, *data in answers:
        found = cox(*data)
        if not right["error"] < 30:
            assert found is None, right["seed"]
            continue
        compared += 1
        ends = stats.norm.interval(0.95, right["log_ratio"], right["error"])
        expected = [*np.exp([right["log_ratio"], *ends])]
        expected.append(2 * stats.norm.sf(abs(right["log_ratio"]) / right["error"]))
        assert list(vars(found).values()) == pytest.approx(expected, rel=1e-4), right["seed"]
    assert compared > 300


def test_a_ratio_that_runs_to_infinity_is_not_estimable_even_with_events_on_both_sides():
    time = np.arange(1.0, 31)
    assert cox(time, time > 0, time <= 4) is None
    assert cox(time, time > 0, time > 4) is None
    assert cox(time, time > 0, (time <= 4) | (time == 6)).ratio > 10


def test_a_covariate_that_repeats_the_exposure_or_the_order_of_events_leaves_no_estimate():
    time = np.arange(1.0, 31)
    exposed = time % 3 == 0
    assert cox(time, time > 0, exposed, 7.0 * exposed[:, None]) is None
    assert cox(time, time > 0, exposed, time[:, None]) is None


def test_subjects_whom_a_covariate_marks_as_never_dying_drop_out_of_the_fit():
    time, event, exposed, _ = cohorts.cohort(2)
    immune = ~event & (np.arange(len(time)) % 2 == 0)
    alone = cox(time[~immune], event[~immune], exposed[~immune])
    assert vars(cox(time, event, exposed, 1.0 * immune[:, None])) == pytest.approx(vars(alone))


def test_a_hazard_ratio_is_unmoved_by_order_and_units_and_inverts_with_the_sides():
    time, event, exposed, covariates = cohorts.cohort(2)
    found = cox(time, event, exposed, covariates)
    other = cox(time[::-1] / 365, event[::-1], ~exposed[::-1], 1e9 + 1e6 * covariates[::-1])
    assert (1 / other.ratio, 1 / other.high) == pytest.approx((found.ratio, found.low))
