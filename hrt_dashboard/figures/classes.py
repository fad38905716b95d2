"""The tachograms and modulating signals of a class: Fig. 1 and 2 of Martínez et al. 2008."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hrt_dashboard.core.arrays import Floats
from hrt_dashboard.core.detection.curves import ClassCurves, Curves
from hrt_dashboard.core.detection.modulation import SAMPLE_TIMES_S
from hrt_dashboard.figures import theme as t
from hrt_dashboard.figures.subspace import CLASS_NAMES, SIGNAL_TIME


def tachograms(present: ClassCurves, absent: ClassCurves) -> t.Figure:
    """Both classes side by side, with the coupling interval and the pause left blank."""
    before, length = present.intervals_before, len(present.tachograms_ms.mean)
    after = range(5, length - before - 1, 5)
    x_axis = t.axis(
        "RR interval number",
        showgrid=False,
        range=[-0.6, length - 0.4],
        tickvals=[0, before + 0.5, *(before + 1 + number for number in after)],
        ticktext=[f"−{before}", "VPB", *map(str, after)],
    )
    return _side_by_side(
        (present.tachograms_ms, absent.tachograms_ms),
        np.arange(length, dtype=float),
        [slice(before), slice(before + 2, None)],
        x_axis,
        "RR less its baseline (ms)",
    )


def signals(present: ClassCurves, absent: ClassCurves) -> t.Figure:
    """Both classes side by side, in per cent."""
    in_percent = [
        Curves(100 * c.mean, 100 * c.band, 100 * c.singles)
        for c in (present.signals, absent.signals)
    ]
    x_axis = t.axis(SIGNAL_TIME, range=[0, SAMPLE_TIMES_S[-1]])
    return _side_by_side(in_percent, SAMPLE_TIMES_S, [slice(None)], x_axis, "Heart rate, x (%)")


def _side_by_side(
    classes: Sequence[Curves],
    x: Floats,
    parts: Sequence[slice],
    x_axis: dict[str, Any],
    y_title: str,
) -> t.Figure:
    traces, titles = [], []
    for curves, name, colour, on in zip(
        classes, CLASS_NAMES, (t.PRESENT, t.ABSENT), ("x", "x2"), strict=True
    ):
        for part in parts:
            low, high = curves.band[:, part]
            traces += [
                t.band(x[part], low, high, t.tint(colour, 0.18), xaxis=on),
                t.many_lines(x[part], curves.singles[:, part], t.tint(colour, 0.25), xaxis=on),
                t.line(x[part], curves.mean[part], t.INK, width=3, hover="%{y:.2f}", xaxis=on),
            ]
        titles.append(t.note(name, 0.5, 1, xref=f"{on} domain", yref="paper", yanchor="bottom"))
    # A few far curves would flatten the means.
    reach = max(abs(curves.band[:, part]).max() for curves in classes for part in parts)
    return t.figure(
        traces,
        x_axis | {"domain": [0, 0.48]},
        t.signed_axis(y_title, range=[-1.4 * reach, 1.4 * reach] if reach else [-1, 1]),
        xaxis2=x_axis | {"domain": [0.52, 1], "showline": True},
        annotations=titles,
        margin={"l": 58, "r": 14, "t": 24, "b": 46},
    )
