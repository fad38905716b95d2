from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal
from sklearn.metrics import roc_auc_score

from hrt_dashboard import Recording, Settings, analyze
from hrt_dashboard.core.detection.detectors import published_scores
from hrt_dashboard.core.detection.modulation import baselines, modulating_signals
from hrt_dashboard.core.detection.roc import Ranking
from hrt_dashboard.core.turbulence.resampling import resampled_means
from hrt_dashboard.io.stored.models import shipped_model
from tests.builders import with_vpbs


def test_modulating_signal_by_hand():
    # Intervals of 0.8 T0, on a time scale where T0 is 1 s: x is 0.25 from 0.8 s on.
    (x,) = modulating_signals(np.full((1, 15), 400.0), np.array([500.0]), 1000)
    np.testing.assert_allclose(x, [0, 0.25 * 0.5 / 0.8, *[0.25] * 19], atol=1e-12)


def test_the_last_value_is_held_when_the_intervals_end_early():
    after = np.array([[800.0] * 14 + [640], [800.0] * 15])
    x = modulating_signals(after, np.array([800.0, 800]), 400)
    assert (x[0, -1], np.abs(x[1]).max()) == pytest.approx((0.25, 0))


def test_t0_takes_the_clean_intervals_back_to_the_first_other():
    rr = [900] * 4 + [850] * 3 + [800] * 5 + [500, 1100]
    plain, broken = Recording(rr, "N" * 12 + "VN"), Recording(rr, "NNNANNNNNNNNVN")
    found = [baselines(r, np.array([12]), Settings())[0] for r in (plain, broken)]
    assert found == pytest.approx([(1800 + 2550 + 4000) / 10, (1700 + 4000) / 7])


def test_published_detectors_against_their_formulas():
    space = shipped_model().subspace
    basis, x = space.basis, np.random.default_rng(0).normal(0, 0.03, 21)
    theta, scores = basis.T @ x, published_scores(x, space)
    assert scores["glrt"] == pytest.approx(
        6 * theta @ theta / (x @ (np.eye(21) - basis @ basis.T) @ x)
    )
    assert scores["mean_shape"] == pytest.approx(x @ x / np.sum((x - basis @ space.mean) ** 2))
    ratio = multivariate_normal(space.mean, space.covariance_present).logpdf(theta)
    ratio -= multivariate_normal(cov=space.covariance_absent).logpdf(theta)
    constant = np.log(
        np.linalg.det(space.covariance_present) / np.linalg.det(space.covariance_absent)
    )
    assert scores["neyman_pearson"] == pytest.approx(2 * ratio + constant)


def test_the_white_noise_threshold_holds_for_white_noise():
    noise = np.random.default_rng(0).normal(size=(20_000, 21))
    f_3_18_at_90_percent = 2.416
    fired = published_scores(noise, shipped_model().subspace)["glrt"] > f_3_18_at_90_percent
    assert fired.mean() == pytest.approx(0.1, abs=0.007)


def test_no_detector_sees_the_coupling_interval_or_the_pause():
    recording = with_vpbs(6, noise_ms=12, spacing=30)
    rr = recording.rr_ms.copy()
    rr[recording.labels == "V"], rr[np.roll(recording.labels, 1) == "V"] = 620, 1010
    first, second = (
        analyze(r).used.scored.scores for r in (recording, replace(recording, rr_ms=rr))
    )
    for name in first:
        np.testing.assert_array_equal(first[name], second[name])


def test_auc_is_scikit_learns_with_ties_and_weights():
    rng = np.random.default_rng(0)
    scores, weights, truth = (
        rng.integers(9, size=200) + np.repeat([1.0, 0], 100),
        rng.random(200),
        np.repeat([1, 0], 100),
    )
    auc, _ = Ranking(scores[:100], scores[100:]).figures((weights[:100], weights[100:]))
    assert auc == pytest.approx(roc_auc_score(truth, scores, sample_weight=weights))


def test_detection_at_ten_percent_by_hand():
    assert Ranking(np.array([7.5, 8, 8.5, 20]), np.arange(10.0)).figures()[1] == 0.5


@pytest.mark.parametrize("size", [100, 101])
def test_exact_and_limiting_resampling_have_the_textbook_moments(size):
    rng = np.random.default_rng(0)
    rows = rng.exponential(size=(400, 2)) @ [[1, 0.8], [0, 2]]
    draws = resampled_means(rows, size, rng)
    np.testing.assert_allclose(draws.mean(axis=0), rows.mean(axis=0), rtol=0.01)
    np.testing.assert_allclose(np.cov(draws.T) * size, np.cov(rows.T), rtol=0.2)


def test_sham_slope_is_what_vpbs_without_a_response_give():
    results = [
        analyze(with_vpbs(8, response=[800] * 15, noise_ms=20, spacing=200, seed=s))
        for s in range(120)
    ]
    measured, predicted = np.median(
        [(r.slope_ms_per_rr, r.sham.slope_ms_per_rr) for r in results], axis=0
    )
    assert predicted == pytest.approx(measured, rel=0.1)
    assert np.mean([r.sham.p_value for r in results]) == pytest.approx(0.5, abs=0.08)


def test_too_few_quiet_stretches_give_a_reason_and_no_p_value():
    sham = analyze(with_vpbs(30, noise_ms=5, spacing=25)).sham
    assert sham.p_value is None
    assert "needs 20" in sham.reason
