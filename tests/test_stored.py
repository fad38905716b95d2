"""Files written by release 0.1.0 give the scores that it gave. Never remake them."""

import numpy as np
import pytest

import hrt_dashboard as hrt
from tests.builders import with_vpbs
from tests.servers import ROOT

STORED = ROOT / "tests/stored"


def test_a_model_of_format_version_1_scores_as_it_did():
    even = with_vpbs(6)
    recording = hrt.Recording(even.rr_ms + 15 * np.sin(1.3 * np.arange(780)), even.labels)
    result = hrt.analyze(recording, model=hrt.read_model(STORED / "model-v1.json.gz"))
    scores_then = {
        "glrt": 336.160463,
        "mean_shape": 1.55118625,
        "neyman_pearson": 0.53816840,
        "learned": 2.0326329,
    }
    assert result.scores == pytest.approx(scores_then, rel=1e-5)


def test_an_analysis_of_format_version_1_keeps_its_scores_when_saved_again(tmp_path):
    hrt.save_analysis(hrt.open_analysis(STORED / "analysis-v1.json.gz"), tmp_path / "again.json")
    result = hrt.open_analysis(tmp_path / "again.json")
    scores_then = {
        "glrt": 379.901088,
        "mean_shape": 1.54512192,
        "neyman_pearson": 0.53983815,
        "learned": 13.7101376,
    }
    assert result.scores == pytest.approx(scores_then, rel=1e-5)
    assert result.excluded == (180,)
