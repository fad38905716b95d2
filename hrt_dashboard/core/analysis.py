"""The one analysis behind the page, the command line, the report and the Python API."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hrt_dashboard.core.arrays import Bools, Floats, Ints
from hrt_dashboard.core.cautions import Caution, Kind, Weight, find_cautions
from hrt_dashboard.core.detection.detectors import DETECTORS
from hrt_dashboard.core.detection.model import Model
from hrt_dashboard.core.detection.scoring import Scored, joint_scores, score_windows
from hrt_dashboard.core.edits import Edit
from hrt_dashboard.core.recording import Doubt, Recording
from hrt_dashboard.core.review import Reviewed, apply_edits
from hrt_dashboard.core.selection import Reason, failed_rules, find_vpbs, tachograms
from hrt_dashboard.core.settings import Settings
from hrt_dashboard.core.turbulence import classical
from hrt_dashboard.core.turbulence.atrial import AtrialTurbulence, atrial_turbulence
from hrt_dashboard.core.turbulence.estimate import Estimate, best_estimate
from hrt_dashboard.core.turbulence.sham import ShamTest, sham_test, sham_windows
from hrt_dashboard.core.turbulence.uncertainty import Confidence, confidence
from hrt_dashboard.core.variability import LEAST_HOURS_FOR_LIMITS, Variability, measure_variability
from hrt_dashboard.version import __version__


@dataclass(frozen=True, eq=False)
class Candidates:
    """Every labelled VPB: the `index` of its coupling interval and its `Reason` flags."""

    index: Ints
    reasons: Ints

    @property
    def used(self) -> Bools:
        """Which of them pass every rule."""
        return self.reasons == 0

    def count(self, reason: Reason) -> int:
        """Count those that fail one rule, whatever else they fail."""
        return int(np.count_nonzero(self.reasons & reason))


@dataclass(frozen=True, eq=False)
class UsedVpbs:
    """The VPBs that the result rests on, one row each, in time order."""

    index: Ints
    tachograms_ms: Floats
    onset_pct: Floats
    slope_ms_per_rr: Floats
    scored: Scored


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis:
    """The turbulence of one recording. What cannot be measured is None, never zero.

    Attributes
    ----------
    recording, as_read, edits, review
        The beats that were measured: those as read, after the reviewer's edits.
    n_vpbs, n_used : int
        VPBs labelled or found, and how many passed the rules.
    onset_pct, slope_ms_per_rr, timing, category
        TO, TS, TT and the number of abnormal indices.
    normalised_slope_ms_per_rr, dynamics
        TS corrected for heart rate and noise, and the slope of TS on heart rate.
    estimate
        The person's long-run TO and TS, and the probability of each category.
    scores : dict
        The recording's score by detector.
    variability, atrial
        What needs no VPB: deceleration capacity, SDNN, RMSSD, and turbulence after atrial beats.
    cautions
        What limits the trust in the result.
    """

    recording: Recording
    as_read: Recording
    edits: tuple[Edit, ...]
    review: Reviewed
    settings: Settings
    model: Model
    candidates: Candidates
    used: UsedVpbs
    cautions: tuple[Caution, ...]
    variability: Variability
    atrial: AtrialTurbulence
    sham: ShamTest
    scores: dict[str, float | None]
    tachogram_ms: Floats | None = None
    onset_pct: float | None = None
    slope_ms_per_rr: float | None = None
    timing: int | None = None
    category: int | None = None
    normalised_slope_ms_per_rr: float | None = None
    dynamics: float | None = None
    confidence: Confidence | None = None
    estimate: Estimate | None = None
    version: str = __version__

    def __repr__(self) -> str:
        return f"<Analysis of {self.recording.name!r}: {self.n_used} of {self.n_vpbs} VPBs used>"

    @property
    def n_vpbs(self) -> int:
        """VPBs labelled or found."""
        return len(self.candidates.index)

    @property
    def n_used(self) -> int:
        """VPBs that pass every rule and were not excluded."""
        return len(self.used.index)

    def cautions_of(self, weight: Weight) -> list[Caution]:
        """Return the cautions of one weight."""
        return [caution for caution in self.cautions if caution.weight is weight]

    @property
    def is_graded(self) -> bool:
        """Whether there is a category, and no caution that takes its meaning away."""
        return self.category is not None and not self.cautions_of(Weight.OVERRULES)

    @property
    def has_sinus_rhythm(self) -> bool:
        """Whether there is enough sinus rhythm for the variability to mean anything."""
        return all(caution.kind is not Kind.LITTLE_SINUS for caution in self.cautions)

    @property
    def variability_is_graded(self) -> bool:
        """Whether the recording is long and clean enough for the limits of DC and SDNN."""
        return self.has_sinus_rhythm and self.variability.sinus_s >= LEAST_HOURS_FOR_LIMITS * 3600

    @property
    def excluded(self) -> tuple[int, ...]:
        """Indices of the VPBs excluded by hand."""
        return tuple(self.candidates.index[self.candidates.reasons & Reason.EXCLUDED > 0].tolist())


def run_analysis(
    recording: Recording, settings: Settings, model: Model, edits: Sequence[Edit] = ()
) -> Analysis:
    """Apply the edits, select the VPBs and measure everything.

    The same input always gives the same result.
    """
    reviewed = apply_edits(recording, edits)
    as_read, recording = recording, reviewed.recording
    candidates = _select(reviewed, settings)
    index = candidates.index[candidates.used]
    rows = tachograms(recording, index, settings)
    used = UsedVpbs(
        index=index,
        tachograms_ms=rows,
        onset_pct=classical.onsets(rows, settings),
        slope_ms_per_rr=classical.slopes(rows, settings),
        scored=score_windows(recording, index, settings, model),
    )
    # Seeded by where the VPBs are, which no unit or rounding of the file can change.
    rng = np.random.default_rng([len(recording.rr_ms), zlib.crc32(index.astype("<i8").data)])
    windows = sham_windows(recording, settings) if len(index) else index
    sham = sham_test(recording, index, used.scored, windows, settings, model, rng)
    variability = measure_variability(recording)
    result = Analysis(
        recording=recording,
        as_read=as_read,
        edits=tuple(edits),
        review=reviewed,
        settings=settings,
        model=model,
        candidates=candidates,
        used=used,
        cautions=find_cautions(reviewed, settings, len(index), sham, variability),
        variability=variability,
        atrial=atrial_turbulence(reviewed, settings),
        sham=sham,
        scores=dict.fromkeys(DETECTORS),
    )
    return _with_indices(result, windows, rng) if len(index) else result


def _select(reviewed: Reviewed, settings: Settings) -> Candidates:
    index = find_vpbs(reviewed.recording, settings)
    index = index[reviewed.inside[index]]
    reasons = failed_rules(reviewed.recording, index, settings)
    reasons[reviewed.excluded[index]] |= Reason.EXCLUDED
    return Candidates(index, reasons)


def _with_indices(result: Analysis, windows: Ints, rng: np.random.Generator) -> Analysis:
    settings, used, n = result.settings, result.used, result.n_used
    average = used.tachograms_ms.mean(axis=0)
    onset, slope = float(used.onset_pct.mean()), float(classical.slopes(average, settings))
    recording = result.recording
    are_vpbs = Doubt.ATRIAL not in recording.doubts
    category = sum(classical.abnormal(onset, slope, settings))
    return replace(
        result,
        tachogram_ms=average,
        onset_pct=onset,
        slope_ms_per_rr=slope,
        timing=classical.timing(average, settings),
        category=category if n >= settings.min_vpbs and are_vpbs else None,
        normalised_slope_ms_per_rr=classical.normalised_slope(slope, n, recording, settings),
        dynamics=classical.dynamics(used.tachograms_ms, settings),
        confidence=confidence(used.tachograms_ms, recording.beat_time_s[used.index], settings, rng),
        estimate=best_estimate(recording, used.index, windows, settings, result.model.prior, rng)
        if are_vpbs
        else None,
        scores=result.scores | joint_scores(used.scored, result.model),
    )
