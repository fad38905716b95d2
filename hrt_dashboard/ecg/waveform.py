"""What the beat finder needs of an ECG, wherever its samples are kept."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from hrt_dashboard.core.errors import InputError

Samples = NDArray[np.float32]
MIN_FS_HZ = 100.0


class Waveform(Protocol):
    """Leads sampled at one rate, which can be read a part at a time."""

    @property
    def fs_hz(self) -> float:
        """Samples a second, in each lead."""

    @property
    def n_samples(self) -> int:
        """Length of each lead, gaps included."""

    @property
    def lead_names(self) -> tuple[str, ...]:
        """One name a lead."""

    def read(self, start: int, stop: int) -> Samples:
        """Return samples `start` to `stop - 1`, shape (samples, leads), in any unit.

        NaN marks what is missing. Callers keep `0 <= start <= stop <= n_samples`, and do not
        write to the result.
        """


@dataclass(frozen=True, eq=False)
class ArrayWaveform:
    """A waveform in memory: `samples` has shape (samples, leads), or (samples,) for one lead.

    Examples
    --------
    >>> waveform = ArrayWaveform(np.zeros(500), 250)
    >>> waveform.lead_names, waveform.read(100, 200).shape
    (('ECG 1',), (100, 1))
    """

    samples: Samples
    fs_hz: float
    lead_names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        samples = np.asarray(self.samples, dtype=np.float32)
        if samples.ndim == 1:
            samples = samples[:, None]
        if samples.ndim != 2 or len(self.lead_names) not in (0, samples.shape[1]):
            raise InputError("An ECG needs one row a sample, and one column and name a lead.")
        numbered = tuple(f"ECG {lead + 1}" for lead in range(samples.shape[1]))
        object.__setattr__(self, "samples", samples)
        object.__setattr__(self, "lead_names", tuple(self.lead_names) or numbered)

    @property
    def n_samples(self) -> int:
        """Length of each lead."""
        return len(self.samples)

    def read(self, start: int, stop: int) -> Samples:
        """Return samples `start` to `stop - 1`."""
        return self.samples[start:stop]
