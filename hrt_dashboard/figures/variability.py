"""What needs no VPB: the deceleration curve, and the tachogram after atrial beats."""

import numpy as np

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.indices import DECELERATION
from hrt_dashboard.core.variability import CURVE_BEATS, deceleration_curve
from hrt_dashboard.figures import geometry, tachograms
from hrt_dashboard.figures import theme as t
from hrt_dashboard.wording.indices import quantity_text


def deceleration(result: Analysis) -> t.Figure:
    """The mean sinus interval around the decelerations, with the step that DC measures."""
    curve_ms = deceleration_curve(result.recording)
    if curve_ms is None:
        return t.empty()
    level_x, level_ms = geometry.deceleration_levels(curve_ms)
    traces = [
        t.line(
            CURVE_BEATS,
            curve_ms,
            t.ACCENT,
            hover="Beat %{x}: %{y:.1f} ms",
            mode="lines+markers",
            marker={"size": 4},
        ),
        t.line(level_x, level_ms, t.ONSET, width=4),
    ]
    text = f"<b>DC {quantity_text(DECELERATION, DECELERATION.value(result))}</b>"
    label = t.note(text, level_x[-1], level_ms[-1], t.ONSET_TEXT, xanchor="left", yanchor="bottom")
    y = t.axis("RR interval (ms)", range=geometry.padded_range(curve_ms))
    return t.figure(traces, t.axis(geometry.CURVE_AXIS_TITLE), y, annotations=[label])


def atrial(result: Analysis) -> t.Figure:
    """The averaged tachogram after atrial beats, on the scale of its sinus intervals."""
    found, settings = result.atrial, result.settings
    if found.tachogram_ms is None:
        return t.empty()
    mean_ms = found.tachogram_ms
    sinus_ms = tachograms.without_vpb(mean_ms, settings)
    lines, labels = tachograms.guide_layers(
        mean_ms, settings, found.onset_pct, found.slope_ms_per_rr
    )
    traces = [
        tachograms.excursion(mean_ms, settings),
        tachograms.beads(sinus_ms, settings, width=2),
        *lines,
    ]
    y = t.axis("RR interval (ms)", range=geometry.padded_range(sinus_ms[np.isfinite(sinus_ms)]))
    return t.figure(traces, tachograms.beat_axis(settings, sparse=True), y, annotations=labels)
