"""The person's long-run TO and TS, as ranges against the limits."""

from typing import Any

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.indices import INDICES, ONSET, SLOPE, Bad, Index
from hrt_dashboard.figures import theme as t
from hrt_dashboard.wording.indices import quantity_text

_ABNORMAL = "#b3261e"
_MARGIN_SHARE = 0.15
# The axes' number in plotly's names, and the part of the height that each takes.
_ROWS = (
    (ONSET, INDICES["estimate_onset_pct"], "", (0.66, 0.94)),
    (SLOPE, INDICES["estimate_slope_ms_per_rr"], "2", (0.0, 0.28)),
)


def against_limits(result: Analysis) -> t.Figure:
    """One bar an index: its 95 % range, the estimate, the measured value, and the abnormal side."""
    traces: list[t.Trace] = []
    layout: dict[str, Any] = {"shapes": [], "annotations": []}
    for measured, estimated, number, domain in _ROWS:
        ends, value, plain = (
            estimated.interval(result),
            estimated.value(result),
            measured.value(result),
        )
        if ends is None or value is None or plain is None or measured.limit is None:
            return t.empty()
        limit, axes = (
            measured.limit(result.settings).value,
            {"xaxis": f"x{number}", "yaxis": f"y{number}"},
        )
        low, high = min(*ends, plain, limit), max(*ends, plain, limit)
        # The abnormal side keeps some width, however far from it the person is.
        margin = max(_MARGIN_SHARE * (high - low), 0.5)
        span = [low - margin * (1 + (low == limit)), high + margin * (1 + (high == limit))]
        named = not number
        traces += [
            t.line(
                ends,
                [0, 0],
                t.tint(t.ACCENT, 0.35),
                "95 % range" if named else "",
                width=14,
                **axes,
            ),
            _mark(value, t.ACCENT, "circle", "Estimate", named, estimated) | axes,
            _mark(plain, t.INK, "diamond-open", "Measured", named, measured) | axes,
        ]
        layout[f"xaxis{number}"] = t.axis(
            f"{measured.title}, {measured.unit}",
            range=span,
            anchor=f"y{number}",
            showgrid=False,
            showline=True,
            fixedrange=True,
            ticks="outside",
            tickcolor=t.FAINT,
        )
        layout[f"yaxis{number}"] = {
            "domain": domain,
            "range": [-1, 1.6],
            "visible": False,
            "fixedrange": True,
        }
        bad_end = span[1] if measured.bad is Bad.HIGH else span[0]
        _shade_abnormal(layout, limit, bad_end, number)
    x, y = layout.pop("xaxis"), layout.pop("yaxis")
    return t.figure(traces, x, y, margin={"l": 14, "r": 14, "t": 26, "b": 46}, **layout)


def _mark(value: float, colour: str, symbol: str, name: str, named: bool, index: Index) -> t.Trace:
    hover = f"{name}: {quantity_text(index, value)}"
    return t.dots([value], [0], colour, name if named else "", size=11, symbol=symbol, hover=hover)


def _shade_abnormal(layout: dict[str, Any], limit: float, bad_end: float, number: str) -> None:
    axes = {"xref": f"x{number}", "yref": f"y{number}"}
    box = {"type": "rect", "x0": limit, "x1": bad_end, "y0": -1, "y1": 1.6, "layer": "below"}
    layout["shapes"].append(
        box | axes | {"fillcolor": t.tint(_ABNORMAL, 0.09), "line": {"width": 0}}
    )
    side = "left" if bad_end > limit else "right"
    layout["annotations"].append(t.note("abnormal", limit, 1.1, _ABNORMAL, xanchor=side, **axes))
