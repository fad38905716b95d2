"""Rows to train the beat finder on: annotated ECGs, as recorded and made harder."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.signal import resample_poly

from hrt_dashboard.core.arrays import Bools, Floats, Ints
from hrt_dashboard.core.recording import has_label
from hrt_dashboard.ecg import beats, peaks
from hrt_dashboard.ecg.conditioning import Chunk, chunks
from hrt_dashboard.ecg.waveform import ArrayWaveform, Samples

MATCH_S = 0.15
_EXCERPT_S = 420
_FALSE_BEAT_SHARE = 0.03
NO_BEAT = "|"


@dataclass(frozen=True, eq=False)
class AnnotatedEcg:
    """A waveform with the experts' beats. `flutter_s` starts and ends each ventricular flutter."""

    name: str
    person: str
    waveform: ArrayWaveform
    time_s: Floats
    labels: NDArray[np.str_]
    flutter_s: Floats

    def in_flutter(self, time_s: Floats) -> Bools:
        """Mark the times at which there are no beats to count."""
        return np.searchsorted(self.flutter_s.ravel(), time_s) % 2 == 1


@dataclass(frozen=True, eq=False)
class Examples:
    """One chunk's peaks and beats, each with the experts' label or `NO_BEAT`.

    `counted` marks the peaks outside ventricular flutter.
    """

    person: str
    peaks: peaks.Peaks
    peak_labels: NDArray[np.str_]
    counted: Bools
    beat_features: Floats
    beat_labels: NDArray[np.str_]
    prematurity: Floats


def match(found_s: Floats, true_s: Floats) -> Ints:
    """Return for each found time the index of its true time, or -1.

    Two times match when each is the other's nearest and they lie within `MATCH_S`.
    """
    if not len(found_s) or not len(true_s):
        return np.full(len(found_s), -1)
    partner = np.searchsorted((true_s[1:] + true_s[:-1]) / 2, found_s)
    back = np.searchsorted((found_s[1:] + found_s[:-1]) / 2, true_s)
    mutual = back[partner] == np.arange(len(found_s))
    return np.where(mutual & (np.abs(true_s[partner] - found_s) <= MATCH_S), partner, -1)


def halves(noise: ArrayWaveform) -> tuple[ArrayWaveform, ArrayWaveform]:
    """Split a noise record into the half to train with and the half to test with."""
    first, second = np.array_split(noise.samples, 2)
    return ArrayWaveform(first, noise.fs_hz), ArrayWaveform(second, noise.fs_hz)


def noise_like(noise: ArrayWaveform, ecg: ArrayWaveform, rng: np.random.Generator) -> Samples:
    """Return noise of the ECG's rate and shape, from a random start, with unit deviation."""
    samples = resample_poly(noise.samples, round(ecg.fs_hz), round(noise.fs_hz), padtype="mean")
    rows = rng.integers(len(samples)) + np.arange(ecg.n_samples)
    # Going back and forth repeats the noise without a step.
    samples = np.vstack((samples, samples[::-1])).take(rows, axis=0, mode="wrap")
    samples = samples.take(rng.integers(2) + np.arange(len(ecg.lead_names)), axis=1, mode="wrap")
    return ((samples - samples.mean(axis=0)) / samples.std(axis=0)).astype(np.float32)


def beat_heights(ecg: ArrayWaveform, time_s: Floats) -> Samples:
    """Return each lead's median peak-to-peak size within 60 ms of the given beats."""
    reach = round(0.06 * ecg.fs_hz)
    rows = (time_s * ecg.fs_hz).astype(int)[:, None] + np.arange(-reach, reach + 1)
    return np.median(np.ptp(ecg.samples.take(rows, axis=0, mode="clip"), axis=1), axis=0)


def examples_of(record: AnnotatedEcg, noises: Sequence[ArrayWaveform]) -> list[Examples]:
    """Describe a record with all leads, each lead alone, and excerpts made harder."""
    rng = np.random.default_rng(list(record.name.encode()))
    found = []
    for waveform, start_s, speed in _variants(record, noises, rng):
        for chunk in chunks(waveform):
            candidates = peaks.find_candidates(chunk)
            time_s = start_s + speed * chunk.time_s(candidates.positions)
            partner = match(time_s, record.time_s)
            if np.count_nonzero(partner >= 0) < 2:
                continue
            labels = np.where(partner >= 0, record.labels[partner], NO_BEAT)
            counted = ~record.in_flutter(time_s)
            found.append(_examples(record.person, chunk, candidates, labels, counted, rng))
    return found


def _examples(
    person: str,
    chunk: Chunk,
    candidates: peaks.Peaks,
    labels: NDArray[np.str_],
    counted: Bools,
    rng: np.random.Generator,
) -> Examples:
    # Some tall artefacts pass for beats here, as in use, to be learned as not ventricular.
    tall = chunk.envelope[:, candidates.positions.astype(int)].min(axis=0) > 0.5
    slipped = tall & counted & (rng.random(len(labels)) < _FALSE_BEAT_SHARE)
    odds = np.where(has_label(labels, NO_BEAT), np.where(slipped, 1.0, -1.0), 2.0)
    chosen = peaks.choose_beats(candidates.positions, odds)
    described = beats.describe(chunk, candidates.positions[chosen])
    return Examples(
        person,
        candidates,
        labels,
        counted,
        described.features,
        labels[chosen],
        described.prematurity,
    )


def _variants(
    record: AnnotatedEcg, noises: Sequence[ArrayWaveform], rng: np.random.Generator
) -> Iterator[tuple[ArrayWaveform, float, float]]:
    """Yield waveforms, each with its start in the record and the speed at which it plays."""
    ecg = record.waveform
    yield ecg, 0.0, 1.0
    if len(ecg.lead_names) > 1:
        for lead in ecg.samples.T:
            yield ArrayWaveform(lead, ecg.fs_hz), 0.0, 1.0
    heights = beat_heights(ecg, record.time_s) + np.float32(1e-9)
    length = min(round(_EXCERPT_S * ecg.fs_hz), ecg.n_samples)
    for number in range(6):
        first = int(rng.integers(ecg.n_samples - length + 1))
        start_s, samples = (
            first / ecg.fs_hz,
            (np.divide(ecg.samples[first : first + length], heights)),
        )
        # A mixture of leads is the view from other electrodes.
        mixing = np.eye(len(heights)) + rng.normal(0, 0.4, (len(heights), len(heights)))
        samples = (samples @ mixing).astype(np.float32)[:, : 1 if number % 2 else None]
        excerpt = ArrayWaveform(samples, ecg.fs_hz)
        size = beat_heights(excerpt, record.time_s[record.time_s > start_s][:100] - start_s)
        if number >= 4:
            samples += size * _tall_t_waves(excerpt, record.time_s - start_s, rng)
        elif noises:
            noise = noise_like(noises[int(rng.integers(len(noises)))], excerpt, rng)
            knots = rng.uniform(-0.25, 0.5, (length // round(8 * ecg.fs_hz) + 2, len(size)))
            for lead, levels in enumerate(knots.T):
                level = np.interp(np.linspace(0, len(knots) - 1, length), range(len(knots)), levels)
                samples[:, lead] += size[lead] * np.maximum(level, 0) * noise[:, lead]
        speed = max(rng.uniform(0.85, 1.15), 100 / ecg.fs_hz)
        yield ArrayWaveform(samples, ecg.fs_hz * speed), start_s, speed


def _tall_t_waves(ecg: ArrayWaveform, time_s: Floats, rng: np.random.Generator) -> Floats:
    """Return a peaked wave after each beat, up to twice a beat's height."""
    peaks_s = time_s + rng.uniform(0.2, 0.32)
    now_s = np.arange(ecg.n_samples) / ecg.fs_hz
    apart_s = now_s - peaks_s[np.searchsorted((peaks_s[1:] + peaks_s[:-1]) / 2, now_s)]
    wave = np.exp(-0.5 * (apart_s / rng.uniform(0.028, 0.055)) ** 2)
    leads = len(ecg.lead_names)
    return wave[:, None] * rng.uniform(0.5, 2, leads) * rng.choice((-1, 1), leads)
