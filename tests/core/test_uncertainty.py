"""The intervals of the consensus indices and of their differences, against simulated truth."""

import numpy as np
import pytest
from scipy.signal import lfilter

from hrt_dashboard import analyze
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.core.settings import Settings
from hrt_dashboard.core.turbulence.classical import slopes
from hrt_dashboard.core.turbulence.difference import difference, difference_interval
from hrt_dashboard.core.turbulence.uncertainty import confidence, design_effects
from tests.builders import RESPONSE, with_vpbs
from tests.trials import inside

RULES = Settings()
SWING = np.array([0] * 5 + [-300, 300] + [rr - 800 for rr in RESPONSE], dtype=float)
FLAT = np.where(np.abs(SWING) == 300, SWING, 0)
EVERY_20_S = 20.0 * np.arange(30)


def rows_of(count, rng, shape=SWING):
    return 800 + shape + rng.normal(0, 15, (count, len(shape)))


def test_vpbs_that_drift_together_are_covered():
    rng = np.random.default_rng(0)
    hits = []
    for _ in range(150):
        # A state that lasts some ten VPBs moves both the heart rate and the response's size.
        state = lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], rng.standard_normal(130))[100:, None]
        rows = rows_of(30, rng) + 40 * state + 0.3 * state * (SWING - FLAT)
        sure = confidence(rows, EVERY_20_S, RULES, rng)
        hits.append((inside(-3.125, sure.onset_pct), inside(12, sure.slope_ms_per_rr)))
    assert (np.mean(hits, axis=0) >= 0.88).all()


def test_independent_vpbs_are_widened_little_and_a_whole_day_not_at_all():
    rng = np.random.default_rng(0)
    effects = [design_effects(rows_of(150, rng), 20.0 * np.arange(150), RULES) for _ in range(50)]
    assert np.sqrt(effects).mean() < 1.1
    drifting = rows_of(30, rng) + np.linspace(0, 200, 30)[:, None]
    assert design_effects(drifting, np.linspace(0, 20 * 3600, 30), RULES) == (1, 1)


def test_the_design_effect_is_one_plus_the_summed_correlations():
    drifting = 800 + FLAT + np.linspace(0, 200, 30)[:, None]
    apart = np.abs(EVERY_20_S[:, None] - EVERY_20_S)[~np.eye(30, dtype=bool)]
    summed = np.sum(0.2 * np.exp(-apart / 600) + 0.08 * np.exp(-apart / 3600)) / 30
    summed *= 1 - 580 / (18 * 3600)
    expected = (1 + summed, 1 + 0.5 * summed)
    assert design_effects(drifting, EVERY_20_S, RULES) == pytest.approx(expected, rel=1e-3)


def test_the_higher_ts_of_few_vpbs_is_not_taken_for_a_response_or_a_difference():
    rng = np.random.default_rng(0)
    hits, gaps = [], []
    for _ in range(150):
        sides = []
        for count in (200, 10):
            rows = rows_of(count, rng, FLAT)
            sure = confidence(rows, np.linspace(0, 86_400, count), RULES, rng)
            sides += [slopes(rows.mean(axis=0), RULES), sure.slope_ms_per_rr]
        hits.append((inside(0, sides[3]), inside(0, difference_interval(*sides))))
        gaps.append(sides[2] - sides[0])
    assert np.mean(gaps) > 1.5
    assert (np.mean(hits, axis=0) >= 0.9).all()


def test_the_ends_of_a_difference_combine_as_by_hand():
    assert difference_interval(10, (5, 13), 20, (16, 32)) == (10 - 5, 10 + 13)


def test_a_halved_response_is_a_difference_in_the_right_direction():
    full = analyze(with_vpbs(60, noise_ms=8))
    half = analyze(with_vpbs(60, response=(np.array(RESPONSE) + 800) / 2, noise_ms=8, seed=1))
    found, back = difference(full, half), difference(half, full)
    assert 0 < found.onset_interval_pct[0] < 3.125 / 2 < found.onset_interval_pct[1]
    assert found.slope_interval_ms_per_rr[0] < -6 < found.slope_interval_ms_per_rr[1] < 0
    assert (found.onset_pct, found.slope_ms_per_rr) == pytest.approx((3.125 / 2, -6), abs=0.8)
    assert back.slope_interval_ms_per_rr == pytest.approx(
        -np.array(found.slope_interval_ms_per_rr[::-1])
    )


def test_fewer_vpbs_raise_ts_but_seldom_make_a_clear_difference():
    def flat(count, seed):
        return analyze(with_vpbs(count, response=[800] * 15, noise_ms=15, spacing=25, seed=seed))

    many = flat(400, 100)
    found = [difference(many, flat(10, seed)) for seed in range(30)]
    assert np.mean([f.slope_ms_per_rr for f in found]) > 1
    assert np.mean([f.slope_interval_ms_per_rr[0] > 0 for f in found]) <= 0.1


def test_a_difference_needs_vpbs_and_one_set_of_rules():
    many, few = analyze(with_vpbs(8)), analyze(with_vpbs(2))
    assert difference(many, analyze(Recording([800] * 99, "N" * 99))) is None
    assert difference(many, few).slope_interval_ms_per_rr is None
    with pytest.raises(InputError, match="same rules"):
        difference(many, analyze(with_vpbs(8), Settings(slope_window=3)))
