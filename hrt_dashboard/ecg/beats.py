"""Time each beat exactly, and describe it against the person's own recent normal beats."""

from dataclasses import dataclass

import numpy as np

from hrt_dashboard.core.arrays import Bools, Floats, Ints
from hrt_dashboard.ecg import shapes
from hrt_dashboard.ecg import windows as w
from hrt_dashboard.ecg.conditioning import WORK_HZ, Chunk
from hrt_dashboard.ecg.peaks import lead_weights
from hrt_dashboard.ecg.shapes import QRS, T_WAVE
from hrt_dashboard.ecg.templates import (
    REACH,
    aligned,
    among_nearest,
    model_beats,
    nearest_shapes,
    templates,
)
from hrt_dashboard.ecg.waveform import Samples

N_FEATURES = 152


@dataclass(frozen=True, eq=False)
class Beats:
    """The beats of a chunk, one row each.

    `late_onset` is how many samples later than a normal beat's its QRS starts. `nearest` lists
    the beats of most like shape and `likeness` their correlations. `prematurity` is the interval
    before over the usual one. `p_wave` is how well the usual P wave repeats here, up to 1, and
    `noise` what else lies on the usual beats here, in beat heights.
    """

    positions: Floats
    late_onset: Floats
    features: Floats
    nearest: Ints
    likeness: Samples
    prematurity: Floats
    p_wave: Floats
    noise: Floats


def describe(chunk: Chunk, rough: Floats) -> Beats:
    """Describe two or more beats, given roughly by their positions in the chunk."""
    weights = lead_weights(chunk, rough.astype(np.int64))
    models = model_beats(chunk, rough, weights)
    positions = aligned(chunk, rough, models, weights)
    sharp = w.windows(chunk.sharp, positions, -REACH, REACH + 1)
    wide = w.windows(chunk.wide, positions, -shapes.BEFORE, shapes.AFTER)
    wide -= wide[..., : QRS.stop].mean(axis=2, keepdims=True)
    usual_sharp, usual = templates(sharp, models), templates(wide, models)

    # Slow noise escapes the envelope's floor, so weigh the leads again, by how their beats repeat.
    misfit = _misfit(wide, usual)
    weights = w.shares(np.sqrt(weights) / (w.running_quantile(misfit, 7, 30) + 0.08))
    unit = w.directions(w.centred(wide[..., QRS.start : T_WAVE.stop - 8]), weights)
    nearest, likeness, same = nearest_shapes(unit)
    stray = np.minimum(misfit, _misfit(wide, wide[nearest].mean(axis=1)))
    noise = w.running_quantile(stray, 7, 40)

    fit = w.weighted(w.correlation(sharp, usual_sharp), weights)
    prematurity, timing, rhythm = _timing(positions, fit > 0.8)
    p_wave, atrial = shapes.p_waves(positions, wide, usual, nearest, weights)
    late_onset, spans = shapes.spans(wide, usual, weights)
    own = np.column_stack(
        (
            *shapes.differences(wide, usual, weights),
            *shapes.surprise(wide, usual, weights),
            *w.pooled(shapes.unlike(sharp, usual_sharp), weights),
            *w.pooled(np.log(w.rms(sharp) / w.rms(usual_sharp) + 0.05), weights),
            *atrial,
            *timing,
        )
    )
    unlike, coupling = np.log(1.01 - fit), rhythm[0]
    usual_pitch = w.rms(np.diff(usual[..., QRS])) / _size(usual)
    of_shape = np.column_stack((*timing[:3], *atrial[:2], unlike, prematurity < 0.9))
    context = [
        *rhythm,
        p_wave,
        w.shifted(unlike, -1),
        w.shifted(unlike, 1),
        w.running_quantile(unlike, 31),
        np.log(w.weighted(noise, weights) + 0.02),
        *w.pooled(np.log((stray + 0.02) / (noise + 0.02)), weights),
        np.log(1.002 - likeness.max(axis=1)),
        np.log(1.002 - likeness.mean(axis=1)),
        np.log(same.mean(axis=1) + 0.002),
        np.log(w.weighted(usual_pitch, weights) + 0.05),
        # One focus keeps its coupling interval, and a pacemaker its rate.
        np.log(np.median(np.abs(coupling[nearest] - coupling[:, None]), axis=1) + 0.003),
        w.shares(same) @ of_shape.astype(np.float32),
        *_among_others(unit, unlike, prematurity),
    ]
    return Beats(
        positions=positions,
        late_onset=among_nearest(late_onset, nearest, likeness),
        features=np.column_stack((own, among_nearest(own, nearest, likeness), *context, *spans)),
        nearest=nearest,
        likeness=likeness,
        prematurity=prematurity,
        p_wave=p_wave,
        noise=w.weighted(noise, weights),
    )


def _size(wide: Samples) -> Samples:
    return w.rms(w.centred(wide[..., QRS])) + np.float32(0.05)


def _misfit(wide: Samples, expected: Samples) -> Samples:
    return w.rms((wide - expected)[..., : QRS.stop]) / _size(expected)


def _among_others(unit: Samples, unlike: Floats, prematurity: Floats) -> list[np.ndarray]:
    """Compare each beat with its neighbours, the chunk's usual beats, and beats as early as it."""
    usual = w.directions(unit[unlike <= np.median(unlike)].mean(axis=0, keepdims=True))
    others = (w.shifted(unit, -1), w.shifted(unit, 1), usual)
    columns = [np.log(1.02 - (unit * other).sum(axis=1)) for other in others]
    # Aberrant conduction comes with early beats of the usual shape, and grows with their haste.
    order = np.argsort(prematurity)
    as_early = np.empty(len(order))
    as_early[order] = w.running_quantile(unlike[order], 21, 20)
    atrial = (prematurity < 0.88) & (unlike < np.quantile(unlike, 0.3) + 0.7)
    return [*columns, as_early, np.log(w.running_mean(atrial, 301) + 0.005)]


def _timing(positions: Floats, usual_shape: Bools) -> tuple[Floats, list[Floats], list[Floats]]:
    """Return each beat's prematurity, features of its timing, and of the rhythm around it."""
    intervals = np.clip(np.diff(positions), 0.15 * WORK_HZ, 3 * WORK_HZ)
    before, after = np.append(intervals[0], intervals), np.append(intervals, intervals[-1])
    # The mean of two intervals is about one sinus cycle, even in bigeminy.
    usual = w.running_quantile((before + after) / 2, 11)
    plain = np.flatnonzero(usual_shape & w.shifted(usual_shape, -1))
    plain = plain if len(plain) > 1 else np.arange(len(before))
    sinus = np.interp(positions, positions[plain], w.running_quantile(before[plain], 31))
    steps = np.abs(np.log(before / w.shifted(before, -1)))
    unsteady = np.interp(positions, positions[plain], w.running_quantile(steps[plain], 31)) + 0.003
    early = np.log(before / usual)
    timing = [
        early,
        np.log(after / usual),
        np.minimum(np.abs((before + after) / usual - 2), 0.5),
        np.arcsinh(early / (unsteady + 0.01)),
    ]
    rhythm = [
        np.log(before / WORK_HZ),
        np.log(before / sinus),
        np.log(after / sinus),
        np.log(before / w.shifted(before, -1)),
        np.log(w.shifted(after, 1) / usual),
        np.log(usual / WORK_HZ),
        np.log(unsteady),
    ]
    return before / usual, timing, rhythm
