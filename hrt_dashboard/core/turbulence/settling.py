"""How TO and TS settle as VPBs accumulate, beside the TS that noise gives at each count."""

from dataclasses import dataclass

import numpy as np

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.arrays import Floats, Ints
from hrt_dashboard.core.turbulence.classical import slopes

_POINTS = 60


@dataclass(frozen=True, eq=False)
class Settling:
    """The indices from the first `count` VPBs. `noise` holds the 95th percentile of sham TS."""

    count: Ints
    onset_pct: Floats
    slope_ms_per_rr: Floats
    noise_ms_per_rr: Floats | None


def settling(result: Analysis) -> Settling:
    """Follow the estimate through the recording, which must have a usable VPB."""
    used, settings, sham = result.used, result.settings, result.sham
    count = np.unique(np.rint(np.geomspace(1, result.n_used, _POINTS))).astype(np.int64)
    averages = np.cumsum(used.tachograms_ms, axis=0)[count - 1] / count[:, None]
    noise = None
    if sham.slope_95_ms_per_rr is not None:
        # A mean of k independent windows, and so its steepest slope, shrinks with the root of k.
        noise = sham.slope_95_ms_per_rr * np.sqrt(result.n_used / count)
    onsets = np.cumsum(used.onset_pct)[count - 1] / count
    return Settling(count, onsets, slopes(averages, settings), noise)
