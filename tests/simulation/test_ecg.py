import numpy as np
import pytest

from hrt_dashboard.core.recording import Recording
from hrt_dashboard.simulation.ecg import SyntheticEcg
from tests.builders import with_vpbs


def test_a_sample_is_the_same_however_it_is_read():
    ecg = SyntheticEcg(with_vpbs(1), noisy_s=((60, 70),))
    whole = ecg.read(0, ecg.n_samples)
    assert ecg.read(16_000, 17_000) == pytest.approx(whole[16_000:17_000], abs=1e-6)


def test_r_waves_stand_at_the_beats_and_a_gap_is_missing():
    recording = Recording([800, np.nan, 900], "NNN", beat_time_s=[0, 0.8, 5, 5.9])
    lead = SyntheticEcg(recording, 100, 1, noise_mv=0).read(0, 690)[:, 0]
    assert np.flatnonzero(lead > 0.95).tolist() == [50, 130, 550, 640]
    assert np.isnan(lead[185:495]).all()
