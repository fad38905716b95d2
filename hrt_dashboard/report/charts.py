"""The averaged tachogram for print. plotly would need a browser to draw it."""

import io

import numpy as np
from matplotlib.figure import Figure

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.figures import geometry
from hrt_dashboard.figures.theme import ACCENT, FAINT, GRID, MUTED, ONSET, SLOPE
from hrt_dashboard.wording.numbers import number

SIZE_INCHES = (7.0, 2.9)


def tachogram_png(result: Analysis) -> bytes:
    """Draw a result that has at least one usable VPB."""
    assert result.tachogram_ms is not None
    settings, mean, layers = result.settings, result.tachogram_ms, geometry.averaged(result)
    x, at = np.arange(len(mean)), settings.intervals_before
    figure = Figure(figsize=SIZE_INCHES, layout="constrained")
    axes = figure.subplots()
    sure = result.confidence.band_ms if result.confidence else None
    for k, part in enumerate(geometry.sinus_parts(settings)):
        hidden = "_" * k  # matplotlib leaves such labels out of the legend
        axes.plot(x[part], mean[part], "o-", color=ACCENT, markersize=3.5, label=f"{hidden}Average")
        for limits, colour, name in (
            (sure, ACCENT, "95 % confidence"),
            (layers.noise_ms, MUTED, "Noise band"),
        ):
            if limits is not None:
                axes.fill_between(
                    x[part],
                    limits[0, part],
                    limits[1, part],
                    color=colour,
                    alpha=0.2,
                    linewidth=0,
                    label=hidden + name,
                )
    axes.plot(x[at - 1 : at + 3], mean[at - 1 : at + 3], ":", color=ACCENT, linewidth=0.7)
    guides = geometry.guides(mean, settings)
    axes.plot(*guides.onset, color=ONSET, linewidth=2.5, label=f"TO {number(result.onset_pct)} %")
    axes.plot(
        *guides.slope,
        "--",
        color=SLOPE,
        linewidth=1.8,
        label=f"TS {number(result.slope_ms_per_rr)} ms/RR",
    )
    low, high = layers.sinus_range_ms
    style = {"ha": "center", "fontsize": 7, "color": MUTED, "bbox": {"color": "white", "pad": 1}}
    axes.text(at, low + 0.03 * (high - low), f"Coupling {mean[at]:.0f} ms ↓", style)
    axes.text(at + 1, high - 0.07 * (high - low), f"Pause {mean[at + 1]:.0f} ms ↑", style)
    axes.set_ylim(low, high)
    axes.set_xticks(x, geometry.tick_labels(settings))
    axes.set_xlabel(geometry.AXIS_TITLE, fontsize=8, color=MUTED)
    axes.set_ylabel("RR interval (ms)", fontsize=8, color=MUTED)
    axes.tick_params(labelsize=7, color=FAINT, labelcolor=MUTED)
    axes.grid(axis="y", color=GRID)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(FAINT)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False, fontsize=7.5)
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=220)
    return stream.getvalue()
