"""Time each beat exactly, and describe it against the person's own recent normal beats."""

from dataclasses import dataclass

import numpy as np

from hrt_dashboard.core.arrays import Bools, Floats, Ints
from hrt_dashboard.ecg import windows as w
from hrt_dashboard.ecg.conditioning import WORK_HZ, Chunk
from hrt_dashboard.ecg.peaks import lead_weights
from hrt_dashboard.ecg.waveform import Samples

N_FEATURES = 130
# A beat's window, and its parts, in samples.
_BEFORE, _AFTER = 36, 58
_P, _QRS, _T = slice(2, 28), slice(25, 49), slice(49, 84)
_ONSET, _END = slice(24, 34), slice(40, 52)
_LAGS = 6
_BLOCK = 32
_SAME_SHAPE = 0.9
_NEAREST = 8


@dataclass(frozen=True, eq=False)
class Beats:
    """The beats of a chunk, one row each.

    `nearest` lists the beats of most like shape and `likeness` their correlations. `prematurity`
    is the interval before over the usual one. `p_wave` is how well the usual P wave repeats
    here, up to 1, and `noise` what else lies on the usual beats here, in beat heights.
    """

    positions: Floats
    features: Floats
    nearest: Ints
    likeness: Samples
    prematurity: Floats
    p_wave: Floats
    noise: Floats


def describe(chunk: Chunk, rough: Floats) -> Beats:
    """Describe two or more beats, given roughly by their positions in the chunk."""
    weights = lead_weights(chunk, rough.astype(np.int64))
    qrs = w.windows(chunk.sharp, rough, -10, 11)
    models = _model_beats(rough, qrs, np.diff(w.windows(chunk.wide, rough, -12, 13)), weights)
    positions = _aligned(chunk, rough, qrs, models, weights)
    sharp = w.windows(chunk.sharp, positions, -10, 11)
    wide = w.windows(chunk.wide, positions, -_BEFORE, _AFTER)
    wide -= wide[..., : _QRS.stop].mean(axis=2, keepdims=True)
    usual_sharp, usual = _templates(sharp, models), _templates(wide, models)

    # Slow noise escapes the envelope's floor, so weigh the leads again, by how their beats repeat.
    size = w.rms(w.centred(usual[..., _QRS])) + 0.05
    misfit = w.rms((wide - usual)[..., : _QRS.stop]) / size
    weights = w.shares(np.sqrt(weights) / (w.running_quantile(misfit, 7, 30) + 0.08))
    nearest, likeness, common = _nearest_shapes(wide, weights)
    kin = wide[nearest].mean(axis=1)
    kin_size = w.rms(w.centred(kin[..., _QRS])) + 0.05
    stray = np.minimum(misfit, w.rms((wide - kin)[..., : _QRS.stop]) / kin_size)
    noise = w.running_quantile(stray, 7, 40)

    fit = w.weighted(w.correlation(sharp, usual_sharp), weights)
    prematurity, timing, rhythm = _timing(positions, fit > 0.8)
    p_wave, atrial = _p_waves(positions, wide, usual, nearest, weights)
    own = np.column_stack(
        (
            *_shape(wide, usual, weights),
            *_surprise(wide, usual, weights),
            *w.pooled(_unlike(sharp, usual_sharp), weights),
            *w.pooled(np.log(w.rms(sharp) / w.rms(usual_sharp) + 0.05), weights),
            *atrial,
            *timing,
        )
    )
    unlike, coupling = np.log(1.01 - fit), rhythm[0]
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
        np.log(common + 0.003),
        np.log(w.weighted(w.rms(np.diff(usual[..., _QRS])) / size, weights) + 0.05),
        # One focus keeps its coupling interval, and a pacemaker its rate.
        np.log(np.median(np.abs(coupling[nearest] - coupling[:, None]), axis=1) + 0.003),
    ]
    features = np.column_stack((own, among_nearest(own, nearest, likeness), *context))
    return Beats(
        positions=positions,
        features=features,
        nearest=nearest,
        likeness=likeness,
        prematurity=prematurity,
        p_wave=p_wave,
        noise=w.weighted(noise, weights),
    )


def _nearest_shapes(wide: Samples, weights: Samples) -> tuple[Ints, Samples, Floats]:
    """Return each beat's nearest shapes, their correlations, and the share of beats like it."""
    unit = w.directions(w.centred(wide[..., _QRS.start : _T.stop - 8]) * _root(weights))
    alike = unit @ unit.T
    np.fill_diagonal(alike, -1)
    count = min(_NEAREST, len(alike) - 1)
    nearest = np.argpartition(alike, -count, axis=1)[:, -count:].copy()
    common = np.count_nonzero(alike > _SAME_SHAPE, axis=1) / len(alike)
    return nearest, np.take_along_axis(alike, nearest, axis=1), common


def _p_waves(
    positions: Floats, wide: Samples, usual: Samples, nearest: Ints, weights: Samples
) -> tuple[Floats, list[np.ndarray]]:
    """Return how well the usual P wave repeats, and the signs of a P wave before each beat."""
    normal = w.detrended(usual[..., _P])
    fit = w.correlation(w.detrended(wide[..., _P]), normal)
    repeats = w.running_quantile(fit, 31)
    # An early beat's P wave hides in the T wave before it, so take the usual T wave away.
    since = np.round(np.diff(positions, prepend=-np.inf).clip(max=_AFTER + _BEFORE)).astype(int)
    under = np.minimum(since[:, None, None] + np.arange(_P.start, _P.stop), usual.shape[2] - 1)
    bare = w.detrended(wide[..., _P] - np.take_along_axis(usual, under, axis=2))
    shared = bare[nearest].mean(axis=1)
    height = w.rms(normal) + 0.02
    signs = [
        fit,
        fit - repeats,
        w.correlation(bare, shared),
        np.log(w.rms(bare) / height + 0.1),
        np.arcsinh(w.dot(bare, shared) / height**2),
        np.arcsinh(w.dot(bare, normal) / height**2),
    ]
    return repeats.max(axis=1), [w.weighted(values, weights) for values in signs]


def _surprise(wide: Samples, usual: Samples, weights: Samples) -> list[np.ndarray]:
    """Measure departures from the template against those that this person's beats always show."""
    departures = [
        _unlike(w.centred(wide[..., _QRS]), w.centred(usual[..., _QRS])),
        np.log(w.rms(np.diff((wide - usual)[..., _QRS])) + 0.01),
        np.log(w.rms(w.centred((wide - usual)[..., _END.start : _T.stop])) + 0.02),
    ]
    beyond = [values - w.running_quantile(values, 41, 35) for values in departures]
    return [column for values in beyond for column in w.pooled(values, weights)]


def among_nearest(values: np.ndarray, nearest: Ints, likeness: Samples) -> Floats:
    """Average each beat's values with those of its nearest shapes, as far as they are alike."""
    votes = np.clip((likeness - 0.8) / 0.15, 0, 1)
    total = values + np.einsum("nk,nk...->n...", votes, values[nearest])
    return (total.T / (1 + votes.sum(axis=1))).T


def _root(weights: Samples) -> Samples:
    return np.sqrt(weights)[..., None]


def _model_beats(positions: Floats, qrs: Samples, slopes: Samples, weights: Samples) -> Samples:
    """Return, for each block of beats, the weights of all beats in its normal template.

    The normal shape is the one that is common, nearby above all, comes on time, and is narrow.
    Being common is not enough: in bigeminy every other beat is ventricular.
    """
    unit = w.directions(qrs * _root(weights))
    same = (unit @ unit.T > _SAME_SHAPE).astype(np.float32)
    np.fill_diagonal(same, 1)
    before = np.diff(positions, prepend=2 * positions[0] - positions[1])
    on_time = (before > 0.88 * w.shifted(before, -1)) & (before > 0.8 * w.shifted(before, 1))
    energy = (slopes * slopes * weights[..., None]).sum(axis=1) + w.TINY
    narrow = (energy * energy).sum(axis=1) / energy.sum(axis=1) ** 2
    number = np.arange(len(positions))
    apart = np.abs(number - number[::_BLOCK, None] - _BLOCK // 2) / _BLOCK
    near = (np.exp(-(apart**2) / 2) + 0.03).astype(np.float32) * (on_time + np.float32(0.05))
    typical = ((near * narrow) @ same).argmax(axis=1)
    return w.shares(same[typical] * near)


def _templates(shapes: Samples, models: Samples) -> Samples:
    means = np.tensordot(models, shapes, axes=1)
    return np.repeat(means, _BLOCK, axis=0)[: len(shapes)]


def _aligned(
    chunk: Chunk, rough: Floats, qrs: Samples, models: Samples, weights: Samples
) -> Floats:
    """Move each beat to where it best matches its template, to a fraction of a sample."""
    template = _templates(qrs, models) * weights[..., None]
    around = w.windows(chunk.sharp, rough, -10 - _LAGS, 11 + _LAGS)
    lags = range(2 * _LAGS + 1)
    fits = np.stack([w.dot(around[..., k : k + 21], template).sum(axis=1) for k in lags])
    best, beat = fits[1:-1].argmax(axis=0) + 1, np.arange(len(rough))
    shift = best - _LAGS + w.vertex(*(fits[best + k, beat] for k in (-1, 0, 1)))
    power = (w.dot(qrs, qrs) * weights).sum(axis=1)
    usual_power = w.dot(template, _templates(qrs, models)).sum(axis=1)
    matches = fits[best, beat] > 0.7 * np.sqrt(power * usual_power)
    return np.clip(rough + np.where(matches, shift, 0), 0, chunk.wide.shape[1] - 1)


def _unlike(a: Samples, b: Samples) -> Samples:
    return np.log(1.01 - w.correlation(a, b))


def _shape(wide: Samples, usual: Samples, weights: Samples) -> list[np.ndarray]:
    """Compare the QRS and T wave with the template's, lead by lead."""
    qrs, usual_qrs = w.centred(wide[..., _QRS]), w.centred(usual[..., _QRS])
    size, rest = w.rms(usual_qrs) + 0.05, wide - usual
    own, normal = _outline(wide), _outline(usual)
    by_extremes = [
        _unlike(qrs, usual_qrs),
        np.log(w.rms(qrs) / size + 0.05),
        np.log(w.rms(w.centred(rest[..., _QRS.stop - 6 :])) / size + 0.03),
        own[0] - normal[0],
        own[1] - normal[1],
    ]
    by_mean = [
        w.correlation(w.centred(wide[..., _T]), w.centred(usual[..., _T])),
        *(np.log(w.rms(w.centred(rest[..., part])) / size + 0.02) for part in (_P, _ONSET, _END)),
        # A ventricular beat's T wave points away from its QRS.
        np.tanh(rest[..., _QRS].mean(axis=2) * rest[..., _T].mean(axis=2) / size**2 * 4),
        *own,
        *(a - b for a, b in zip(own[2:], normal[2:], strict=True)),
    ]
    columns = [column for values in by_extremes for column in w.pooled(values, weights)]
    return columns + [w.weighted(values, weights) for values in by_mean]


def _outline(wide: Samples) -> list[Samples]:
    """Return the QRS's pitch, width, top slope and area, the T wave's size, and the QRS's skew."""
    qrs = wide[..., _QRS.start - 3 : _QRS.stop + 3]
    slopes = np.abs(np.diff(qrs)) + np.float32(w.TINY)
    size, top = w.rms(w.centred(qrs)), slopes.max(axis=2)
    steepest = np.square(np.square(slopes / top[..., None]))
    ramp = np.arange(slopes.shape[2], dtype=np.float32)
    level = (qrs[..., :3].mean(axis=2) + qrs[..., -3:].mean(axis=2)) / 2
    return [
        np.log(w.rms(slopes) / size),
        np.log(slopes.mean(axis=2) / top),
        np.log(top + 0.05),
        np.log(np.abs(qrs.mean(axis=2) - level) / size + 0.1),
        np.log(w.rms(w.centred(wide[..., _T])) / size + 0.05),
        # A conducted beat starts fast, a ventricular one slowly, and a paced one with a jump.
        (w.dot(steepest, ramp) / steepest.mean(axis=2) - w.dot(slopes, ramp) / slopes.mean(axis=2)),
    ]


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
