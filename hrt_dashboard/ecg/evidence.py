"""What the networks make of one chunk, before anything is decided."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from hrt_dashboard.core.arrays import Bools, Floats
from hrt_dashboard.ecg.beats import among_nearest, describe
from hrt_dashboard.ecg.conditioning import Chunk
from hrt_dashboard.ecg.model import EcgModel
from hrt_dashboard.ecg.peaks import choose_beats, find_candidates, in_context

# A pacemaker's spike comes up to this long before its beat, or just after the beat's middle.
_SPIKE_BEFORE_S, _SPIKE_AFTER_S = 0.3, 0.03


@dataclass(frozen=True, eq=False)
class Evidence:
    """One value a beat. `beat`, `ventricular`, `supraventricular` and `paced` are log odds.

    `doubt` is the expected number of false and missed beats nearest to this one. `after_gap`
    marks the beats before which all leads were missing. For the rest, see `beats.Beats`.
    """

    time_s: Floats
    beat: Floats
    ventricular: Floats
    supraventricular: Floats
    paced: Floats
    after_spike: Bools
    after_gap: Bools
    doubt: Floats
    noise: Floats
    p_wave: Floats
    prematurity: Floats


def weigh(chunk: Chunk, model: EcgModel) -> Evidence | None:
    """Find the chunk's beats and score each. Fewer than two beats give None."""
    peaks = find_candidates(chunk)
    if not len(peaks.positions):
        return None
    odds = model.beat.log_odds(in_context(peaks, model.looks.log_odds(peaks.looks)))
    chosen = choose_beats(peaks.positions, odds)
    if len(chosen) < 2:
        return None
    beats = describe(chunk, peaks.positions[chosen])
    time_s = chunk.time_s(beats.positions)
    nearest_beat = np.searchsorted(
        (beats.positions[1:] + beats.positions[:-1]) / 2, peaks.positions
    )
    missing_so_far = np.cumsum(~chunk.present.any(axis=0))[beats.positions.astype(int)]
    spikes = chunk.spikes_s.searchsorted((time_s - _SPIKE_BEFORE_S, time_s + _SPIKE_AFTER_S))
    ventricular = model.ventricular.log_odds(beats.features)
    return Evidence(
        time_s=time_s,
        beat=odds[chosen],
        ventricular=(ventricular + among_nearest(ventricular, beats.nearest, beats.likeness)) / 2,
        supraventricular=model.supraventricular.log_odds(beats.features),
        paced=model.paced.log_odds(beats.features),
        after_spike=spikes[1] > spikes[0],
        after_gap=np.diff(missing_so_far, prepend=0) > 0,
        doubt=np.bincount(nearest_beat, expit(-np.abs(odds)), len(chosen)).astype(float),
        noise=beats.noise,
        p_wave=beats.p_wave,
        prematurity=beats.prematurity,
    )
