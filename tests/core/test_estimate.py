"""The best estimate, against simulated truth and invariants."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

from hrt_dashboard.core.recording import Recording
from hrt_dashboard.core.selection import usable_vpbs
from hrt_dashboard.core.settings import Settings
from hrt_dashboard.core.turbulence import posterior as model
from hrt_dashboard.core.turbulence.estimate import best_estimate
from hrt_dashboard.core.turbulence.evidence import gather_evidence
from hrt_dashboard.core.turbulence.sham import sham_windows
from hrt_dashboard.io.stored.priors import shipped_prior
from tests.builders import RESPONSE, with_vpbs
from tests.trials import inside

RULES = Settings()
ONSET, SLOPE = -3.125, 12
NO_RESPONSE = [800] * 15


def estimate(recording, settings=RULES, seed=0):
    centres, windows = usable_vpbs(recording, settings), sham_windows(recording, settings)
    rng = np.random.default_rng(seed)
    return best_estimate(recording, centres, windows, settings, shipped_prior(), rng)


def evidence_of(recording):
    centres, windows = usable_vpbs(recording, RULES), sham_windows(recording, RULES)
    return gather_evidence(recording, centres, windows, RULES)


def test_no_vpb_gives_no_estimate():
    assert estimate(Recording([800] * 500, "N" * 500)) is None


def test_a_seed_fixes_the_estimate_and_rounding_does_not_move_it():
    recording = with_vpbs(5, noise_ms=20)
    assert estimate(recording) == estimate(recording)
    converted = replace(recording, rr_ms=recording.rr_ms / 1000 * 1000 + 1e-10)
    assert np.hstack(astuple(estimate(converted))) == pytest.approx(
        np.hstack(astuple(estimate(recording))), abs=1e-6
    )


def test_the_noise_of_independent_intervals_is_that_of_the_textbook():
    found = evidence_of(with_vpbs(40, noise_ms=10, spacing=600))
    # A slope over 5 beats has variance σ² / 10. TO is a difference of two means of two intervals.
    assert found.variability_ms_per_rr == pytest.approx(10 / np.sqrt(10), rel=0.04)
    assert found.onset_noise_pct == pytest.approx(100 * 10 / 800, rel=0.06)
    assert found.response_ms == pytest.approx(np.array(RESPONSE) - 800, abs=6)
    assert found.rest_interval_ms == pytest.approx(800, abs=1)


def test_the_posterior_is_that_of_bayes_rule_written_out():
    evidence, prior = evidence_of(with_vpbs(3, noise_ms=25, spacing=400)), shipped_prior()
    usual = prior.response_ms + prior.response_by_interval_ms * np.log(
        evidence.rest_interval_ms / 800
    )
    weights, means, covariances = [], [], []
    for share, gain, spread in zip(*model._components(evidence, prior), strict=True):
        between = spread * prior.covariance_ms2 + model._LASTING_NOISE * evidence.noise_ms2
        total = between + evidence.noise_ms2 * (1 + 2 / evidence.n_windows) / 3
        trust = between @ np.linalg.inv(total)
        weights.append(share * multivariate_normal(gain * usual, total).pdf(evidence.response_ms))
        means.append(gain * usual + trust @ (evidence.response_ms - gain * usual))
        covariances.append(between - trust @ between)
    weights = np.array(weights) / np.sum(weights)
    found = model.posterior(evidence, prior)
    assert found.weights == pytest.approx(weights, abs=1e-9)
    draws = found.draw(40_000, np.random.default_rng(0))
    assert draws.mean(axis=0) == pytest.approx(weights @ means, abs=0.2)
    variances = weights @ (np.diagonal(covariances, axis1=1, axis2=2) + np.square(means))
    assert draws.var(axis=0) == pytest.approx(variances - (weights @ means) ** 2, rel=0.04)


@pytest.mark.parametrize("count", [1, 5, 40])
@pytest.mark.parametrize("size", [1, 3])
def test_without_noise_the_estimate_is_the_response_however_large(count, size):
    found = estimate(with_vpbs(count, response=800 + size * (np.array(RESPONSE) - 800)))
    assert found.onset_pct == pytest.approx(size * ONSET, rel=0.1 if count == 1 else 1e-4)
    assert found.slope_ms_per_rr == pytest.approx(size * SLOPE, rel=0.25 if count == 1 else 1e-4)
    assert inside(size * ONSET, found.onset_interval_pct)
    assert inside(size * SLOPE, found.slope_interval_ms_per_rr)
    assert found.category_probabilities[0] > 0.95


@pytest.mark.parametrize("count", [1, 30])
def test_an_even_rhythm_with_no_response_is_category_2(count):
    found = estimate(with_vpbs(count, response=NO_RESPONSE))
    assert (found.onset_pct, found.slope_ms_per_rr) == pytest.approx((0, 0), abs=1e-6)
    assert found.category_probabilities == (0, 0, 1)


def test_hundreds_of_vpbs_give_the_truth():
    found = estimate(with_vpbs(600, noise_ms=20))
    assert found.onset_pct == pytest.approx(ONSET, abs=0.25)
    assert found.slope_ms_per_rr == pytest.approx(SLOPE, abs=0.6)
    assert np.ptp(found.slope_interval_ms_per_rr) < 4


def test_noise_that_plain_ts_calls_normal_is_not_firmly_so_and_the_truth_wins():
    def normal(count):
        recordings = (
            with_vpbs(count, response=NO_RESPONSE, noise_ms=30, spacing=200, seed=seed)
            for seed in range(20)
        )
        return np.array([estimate(r).category_probabilities[0] for r in recordings])

    assert np.mean(normal(5) >= 0.9) <= 0.1
    assert normal(100).mean() < 0.05


@pytest.mark.parametrize("spacing", [25, 300], ids=["no VPB-free window", "many"])
def test_intervals_hold_a_response_that_the_prior_never_saw(spacing):
    found = [estimate(with_vpbs(20, noise_ms=15, spacing=spacing, seed=s)) for s in range(40)]
    assert np.mean([inside(ONSET, f.onset_interval_pct) for f in found]) >= 0.9
    assert np.mean([inside(SLOPE, f.slope_interval_ms_per_rr) for f in found]) >= 0.85


@pytest.mark.parametrize(
    ("limits", "category", "abnormal"),
    [
        ({}, 0, (0, 0)),
        ({"onset_limit_pct": -6}, 1, (1, 0)),
        ({"slope_limit_ms_per_rr": 25}, 1, (0, 1)),
        ({"onset_limit_pct": -6, "slope_limit_ms_per_rr": 25}, 2, (1, 1)),
    ],
)
def test_the_probabilities_follow_the_limits(limits, category, abnormal):
    found = estimate(with_vpbs(60, noise_ms=5), Settings(**limits))
    assert found.category_probabilities[category] == 1
    assert (found.onset_abnormal_probability, found.slope_abnormal_probability) == abnormal


def test_a_rise_after_rr15_counts_only_when_ts_is_sought_there():
    late = with_vpbs(30, response=[800] * 20 + [810, 820, 830, 840, 850], noise_ms=3)
    longer = Settings(intervals_after=25, slope_intervals=25)
    assert estimate(late).slope_ms_per_rr < 1
    assert estimate(late, longer).slope_ms_per_rr == pytest.approx(10, abs=0.7)


@hypothesis_settings(max_examples=60)
@given(
    count=st.sampled_from([1, 2, 3, 12]),
    noise_ms=st.sampled_from([0, 0.01, 8, 25]),
    length=st.sampled_from([55, 200, 2000]),
    before=st.integers(2, 20),
    sought=st.integers(5, 30),
    window=st.integers(3, 10),
)
def test_any_rules_and_any_strip_give_a_coherent_answer(
    count, noise_ms, length, before, sought, window
):
    settings = Settings(
        intervals_before=before,
        intervals_after=max(sought, 15),
        slope_intervals=sought,
        slope_window=min(window, sought),
    )
    whole = with_vpbs(count, noise_ms=noise_ms, spacing=60)
    part = slice(40, 40 + length)
    found = estimate(Recording(whole.rr_ms[part], whole.labels[part]), settings)
    assert np.isfinite(np.hstack(astuple(found))).all()
    assert inside(found.onset_pct, found.onset_interval_pct)
    assert inside(found.slope_ms_per_rr, found.slope_interval_ms_per_rr)
    _, one, two = found.category_probabilities
    assert sum(found.category_probabilities) == pytest.approx(1)
    assert one + 2 * two == pytest.approx(
        found.onset_abnormal_probability + found.slope_abnormal_probability
    )
