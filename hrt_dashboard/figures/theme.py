"""Colours and building blocks shared by every figure.

Figures are plain dictionaries: plotly's validating classes would take longer than the analysis.
"""

import base64
import html
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hrt_dashboard.core.arrays import Floats
from hrt_dashboard.core.indices import INDICES

Figure = dict[str, Any]
Trace = dict[str, Any]

INK, MUTED, FAINT, GRID = "#17242e", "#566672", "#aab6bf", "#e9eef1"
ACCENT, HEALTHY = "#0b6a8f", "#4f9d2f"
PRESENT, ABSENT, REJECTED = "#2a9d8f", "#8a949c", "#c2570c"
# Okabe and Ito's colours, each with its own dash so that colour is never the only signal.
INDEX_STYLES = {
    "onset_pct": ("#b87700", "dot"),
    "slope_ms_per_rr": ("#c8440b", "dash"),
    "glrt": ("#6b7680", "longdashdot"),
    "mean_shape": ("#00875f", "dashdot"),
    "neyman_pearson": ("#b0508a", "longdash"),
    "learned": ("#0072b2", "solid"),
}
ONSET, SLOPE = INDEX_STYLES["onset_pct"][0], INDEX_STYLES["slope_ms_per_rr"][0]
# Dark enough for text on white.
ONSET_TEXT = "#8a5a00"
SKEWED = ("glrt", "mean_shape")
_NARROW_LEGEND_PX, _LEGEND_ROW_PX, _LEGEND_SYMBOL_PX, _LETTER_PX = 300, 19, 45, 6
FONT = 'Inter, system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'


def escape(text: str) -> str:
    """Make users' text literal; plotly would interpret its tags."""
    return html.escape(text, quote=False)


def tint(colour: str, opacity: float) -> str:
    """Return a translucent version of a hex colour."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def packed(values: ArrayLike, dtype: str = "f4") -> dict[str, str]:
    """Encode numbers as plotly's typed array, a fraction of the size of JSON."""
    data = np.ascontiguousarray(values, dtype=f"<{dtype}").tobytes()
    return {"dtype": dtype, "bdata": base64.b64encode(data).decode()}


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    """Style an axis."""
    return {
        "title": {"text": title, "standoff": 8, "font": {"size": 12}},
        "gridcolor": GRID,
        "linecolor": FAINT,
        "zeroline": False,
        "automargin": False,
        # Checking every label for overflow forces the browser to lay the page out again.
        "ticklabeloverflow": "allow",
        "tickangle": 0,
        "exponentformat": "none",
    } | more


def signed_axis(title: str, **more: Any) -> dict[str, Any]:
    """Style an axis with a line at zero."""
    return axis(title, zeroline=True, zerolinecolor=FAINT, **more)


def with_unit(title: str, index: str) -> str:
    """Add the unit to a title, if the variable is an index that has one."""
    unit = INDICES[index].unit if index in INDICES else ""
    return f"{title}, {unit}" if unit else title


def figure(traces: list[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
    """Assemble a figure."""
    has_legend = any(trace.get("showlegend") for trace in traces)
    base = {
        "xaxis": {"showline": True} | x,
        "yaxis": y,
        "font": {"family": FONT, "size": 12, "color": MUTED},
        "margin": {"l": 58, "r": 14, "t": 34 if has_legend else 16, "b": 46},
        "showlegend": has_legend,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.01,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        "hovermode": "closest",
        "hoverlabel": {
            "bgcolor": "white",
            "bordercolor": FAINT,
            "font": {"family": FONT, "color": INK},
        },
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
    }
    return {"data": traces, "layout": base | layout}


def _scatter(x: ArrayLike, y: ArrayLike, name: str, hover: str) -> Trace:
    hovering = {"hovertemplate": f"{hover}<extra></extra>"} if hover else {"hoverinfo": "skip"}
    return {
        "type": "scatter",
        "x": packed(x),
        "y": packed(y),
        "name": name,
        "showlegend": bool(name),
    } | hovering


def line(
    x: ArrayLike,
    y: ArrayLike,
    colour: str,
    name: str = "",
    *,
    width: float = 2,
    dash: str = "solid",
    hover: str = "",
    **more: Any,
) -> Trace:
    """Draw a line; a name puts it in the legend."""
    style = {"color": colour, "width": width, "dash": dash}
    return _scatter(x, y, name, hover) | {"mode": "lines", "line": style} | more


def dots(
    x: ArrayLike,
    y: ArrayLike,
    colour: str,
    name: str = "",
    *,
    size: float = 6,
    symbol: str = "circle",
    hover: str = "",
    **more: Any,
) -> Trace:
    """Draw markers."""
    style = {
        "color": colour,
        "size": size,
        "symbol": symbol,
        "line": {"width": 2 if "open" in symbol else 0},
    }
    return _scatter(x, y, name, hover) | {"mode": "markers", "marker": style} | more


def band(x: Floats, low: Floats, high: Floats, colour: str, name: str = "", **more: Any) -> Trace:
    """Fill between two curves."""
    outline = line(np.append(x, x[::-1]), np.append(low, high[::-1]), colour, name, width=0)
    return outline | {"fill": "toself", "fillcolor": colour} | more


def many_lines(
    x: ArrayLike, rows: Floats, colour: str, name: str = "", width: float = 1, **more: Any
) -> Trace:
    """Draw every row as part of one trace, which is far quicker than a trace each."""
    gap = np.full((len(rows), 1), np.nan)
    xs = np.hstack((np.broadcast_to(x, rows.shape), gap))
    return line(xs.ravel(), np.hstack((rows, gap)).ravel(), colour, name, width=width, **more)


def thinned(count: int, most: int) -> np.ndarray:
    """Pick at most `most` evenly spaced positions."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def note(text: str, x: float, y: float, colour: str = MUTED, **more: Any) -> dict[str, Any]:
    """Write on a figure."""
    font = {"color": colour, "size": 12}
    return {"text": text, "x": x, "y": y, "showarrow": False, "font": font} | more


def rule(
    colour: str, *, x: float | None = None, y: float | None = None, dash: str = "dot"
) -> dict[str, Any]:
    """Draw a vertical or a horizontal line across the first axes."""
    style = {"type": "line", "line": {"color": colour, "width": 1.5, "dash": dash}}
    if x is not None:
        return style | {
            "xref": "x",
            "x0": x,
            "x1": x,
            "yref": "y domain",
            "y0": 0,
            "y1": 1,
        }
    return style | {"yref": "y", "y0": y, "y1": y, "xref": "x domain", "x0": 0, "x1": 1}


def empty(message: str = "") -> Figure:
    """Show a sentence in place of a plot."""
    hidden = {"visible": False, "fixedrange": True}
    return figure(
        [], hidden, dict(hidden), annotations=[note(message, 0.5, 0.5, xref="paper", yref="paper")]
    )


def sketchable(plot: Figure) -> Figure:
    """Fix where a figure's axes lie, so that `assets/sketch.js` can draw over them.

    The legend then cannot push them down, so it gets the rows that it needs in a narrow plot.
    """
    layout, names = plot["layout"], [t["name"] for t in plot["data"] if t.get("showlegend")]
    widths = [_LEGEND_SYMBOL_PX + _LETTER_PX * len(name) for name in names]
    if layout["legend"].get("orientation") == "h" and sum(widths) > _NARROW_LEGEND_PX:
        rows = math.ceil(len(names) / max(_NARROW_LEGEND_PX // max(widths), 1))
        layout["margin"]["t"] += _LEGEND_ROW_PX * (rows - 1)
    layout["margin"]["autoexpand"] = False
    for name in layout:
        # With a standoff, a title would keep close to tick labels that are about to change.
        if name.startswith("yaxis") and "title" in layout[name]:
            del layout[name]["title"]["standoff"]
    return plot


def marked(plot: Figure, synthetic: bool) -> Figure:
    """Stamp a figure of synthetic data, so that the mark survives its download."""
    if synthetic:
        stamp = note(
            "synthetic",
            1,
            1,
            xref="paper",
            yref="paper",
            xanchor="left",
            yanchor="top",
            textangle=90,
            borderpad=0,
        )
        plot["layout"].setdefault("annotations", []).append(
            stamp | {"font": {"size": 11, "color": "#543494"}}
        )
    return plot
