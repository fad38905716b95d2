"""The shipped VPB finder, on synthetic recordings whose every beat is known."""

from dataclasses import replace

import numpy as np
import pytest

from hrt_dashboard import Recording
from hrt_dashboard.core import vpb_finder
from hrt_dashboard.core.network import Network
from hrt_dashboard.core.recording import Doubt
from hrt_dashboard.io.stored.models import shipped_vpb_finder
from tests.builders import RESPONSE, with_vpbs


def relabelled(rr_ms, finder=None, **fields):
    bare = Recording(rr_ms, "N" * len(rr_ms), **fields)
    return vpb_finder.infer_labels(bare, finder or shipped_vpb_finder())


def finder_that_always_says(probability):
    weights = np.zeros((len(vpb_finder.FEATURES), 1))
    return Network(weights, np.zeros(1), np.zeros(1), np.log(probability / (1 - probability)))


@pytest.mark.parametrize("count", [1, 6, 40])
@pytest.mark.parametrize("noise_ms", [0, 10])
@pytest.mark.parametrize("response", [RESPONSE, [800] * 15], ids=["turbulence", "none"])
def test_vpbs_with_a_full_compensatory_pause_are_found_and_not_doubted(count, noise_ms, response):
    truth = with_vpbs(count, noise_ms=noise_ms, response=response)
    found = relabelled(truth.rr_ms)
    assert found.labels.tolist() == truth.labels.tolist()
    assert not found.doubts


@pytest.mark.parametrize("seed", range(5))
def test_beats_that_reset_the_sinus_node_are_not_trusted_as_vpbs(seed):
    # The node restarts after a delay, so some pauses are nearly compensatory by chance.
    rng = np.random.default_rng(seed)
    rr, at = rng.normal(800, 15, 12_000), np.arange(50, 11_950, 60)
    rr[at], rr[at + 1] = rng.normal(520, 40, len(at)), rng.normal(970, 30, len(at))
    rr[at + 2] += 20
    found = relabelled(rr)
    assert (found.labels == "V").sum() < 5 or Doubt.ATRIAL in found.doubts


def test_vpbs_that_pass_only_narrowly_are_doubted_and_other_doubts_are_kept():
    rr, optical = with_vpbs(8, response=[800] * 15).rr_ms, frozenset({Doubt.OPTICAL})
    narrow = relabelled(rr, finder_that_always_says(0.6), doubts=optical)
    assert (narrow.labels == "V").sum() == 8
    assert narrow.doubts == {Doubt.OPTICAL, Doubt.ATRIAL}
    assert vpb_finder.infer_labels(narrow, finder_that_always_says(0.95)).doubts == optical


@pytest.mark.parametrize(
    "rr_ms",
    [[800], [800, 800], [500, 1100], [800, 500, 1100, 800], [800, np.nan, 500, 1100, 0, 800]],
)
def test_the_shortest_series_give_finite_features(rr_ms):
    assert np.isfinite(vpb_finder.premature_beats(np.array(rr_ms, dtype=float)).features).all()
    assert not relabelled(rr_ms).doubts


def test_rounding_in_the_last_digit_changes_no_feature():
    recording = with_vpbs(40, noise_ms=20)
    whole = replace(recording, rr_ms=recording.rr_ms.round())
    first, second = (vpb_finder.premature_beats(whole.rr_ms + e).features for e in (-1e-9, 1e-9))
    np.testing.assert_allclose(first, second, atol=1e-5)
