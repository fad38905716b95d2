from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import linregress, t

from hrt_dashboard import analyze
from hrt_dashboard.core.turbulence import physiology
from hrt_dashboard.core.turbulence.denoising import SvrParameters, denoise, denoise_vpbs, responses
from tests.builders import with_vpbs

BEATS = np.arange(20)
NOISY = 800 + 20 * np.sin(BEATS / 3) + np.random.default_rng(0).normal(0, 6, 20) + 60 * (BEATS == 9)


def test_the_fit_minimises_the_papers_primal_cost():
    p = SvrParameters(width=2, ridge=0.5, tube=0.1, bound=0.8, mirror=False)
    y = (NOISY - NOISY.mean()) / NOISY.std()
    values, vectors = np.linalg.eigh(np.exp(-((BEATS[:, None] - BEATS) ** 2) / (2 * p.width**2)))
    features = vectors * np.sqrt(values.clip(0))

    def cost(w):
        excess = np.maximum(np.abs(y - features @ w[1:] - w[0]) - p.tube, 0)
        linear = p.bound * excess - p.ridge * p.bound**2 / 2
        return (
            w[1:] @ w[1:] / 2
            + np.where(excess < p.ridge * p.bound, excess**2 / (2 * p.ridge), linear).sum()
        )

    w = minimize(cost, np.zeros(21)).x
    np.testing.assert_allclose(
        denoise(NOISY, p), NOISY.mean() + NOISY.std() * (features @ w[1:] + w[0]), atol=0.01
    )


def test_mirroring_acts_on_the_edges():
    change = np.abs(
        denoise(800.0 + 5 * BEATS, SvrParameters())
        - denoise(800.0 + 5 * BEATS, SvrParameters(mirror=False))
    )
    assert change[0] > 3 * change[8:12].max()


def test_intervals_past_the_fifteenth_count_while_they_are_clean():
    recording = with_vpbs(2)
    labels = recording.labels.copy()
    labels[60 + 19] = "A"
    assert np.isfinite(responses(analyze(replace(recording, labels=labels)))).sum(
        axis=1
    ).tolist() == [17, 20]


def test_a_flat_tachogram_stays_flat():
    found = denoise_vpbs(analyze(with_vpbs(2, response=[800] * 15)))
    assert found.slope_ms_per_rr.tolist() == found.onset_pct.tolist() == [0, 0]


def test_lines_are_scipys_and_need_four_points_that_differ():
    ours, theirs = physiology.fit_line(BEATS * 1.0, NOISY), linregress(BEATS, NOISY)
    assert (ours.slope, ours.intercept, ours.r) == pytest.approx(theirs[:3])
    assert ours.interval == pytest.approx(t.interval(0.95, 18, theirs.slope, theirs.stderr))
    assert (
        physiology.fit_line(BEATS[:3] * 1.0, NOISY[:3])
        is physiology.fit_line(np.ones(20), NOISY)
        is None
    )


def test_hours_follow_the_clock():
    hourly = physiology.by_hour(analyze(with_vpbs(5, start_clock_s=24 * 3600 - 200)))
    assert (hourly.hour.tolist(), hourly.count.tolist(), hourly.slope_ms_per_rr.tolist()) == (
        [23, 24],
        [2, 3],
        [12, 12],
    )
