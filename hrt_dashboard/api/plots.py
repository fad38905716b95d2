"""The pages' figures, as plotly figures."""

import base64
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from hrt_dashboard.api.arguments import expect
from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.errors import InputError

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_HEIGHT_PX, _TOOLBAR_PX = 450, 28


def plot(
    analysis: Analysis,
    name: str = "tachogram",
    *,
    vpb: int | None = None,
    against: Analysis | None = None,
) -> "Figure":
    """Draw one figure of an analysis.

    Parameters
    ----------
    name
        `tachogram`, `timeline`, `estimate`, `settling`, `deceleration`, `atrial`, `vpb`, `signal`,
        `kl`, `scores` or `hourly`.
    vpb
        The `index` of the VPB for `vpb`, `signal` and `kl`; by default the first one used.
    against
        A second analysis, whose tachogram is laid over this one's.

    Raises
    ------
    InputError
        There is no such figure or VPB, or the analysis has nothing to show in it.
    """
    from hrt_dashboard.figures import theme

    expect(Analysis, analysis=analysis, against=against or analysis)
    if vpb is None:
        vpb = next(iter((*analysis.used.index.tolist(), *analysis.candidates.index.tolist())), None)
    elif vpb not in analysis.candidates.index:
        raise InputError(f"Interval {vpb!r} is not a VPB. `to_frame` lists their indices.")
    figures = _figures(analysis, vpb, against)
    if name not in figures:
        kind = "" if against is None else " of two analyses"
        raise InputError(f"There is no figure {name!r}{kind}. Choose from {', '.join(figures)}.")
    needs, has_it, draw = figures[name]
    if not has_it:
        raise InputError(f"The figure {name!r} needs {needs}, and this analysis has none.")
    synthetic = any(result and result.recording.synthetic for result in (analysis, against))
    return as_plotly(theme.marked(draw(), synthetic))


def _figures(
    result: Analysis, vpb: int | None, against: Analysis | None
) -> dict[str, tuple[str, object, Callable[[], dict[str, Any]]]]:
    """List each figure with what it needs, whether that is there, and how it is drawn."""
    from hrt_dashboard.figures import (
        estimate,
        physiology,
        scores,
        subspace,
        tachograms,
        timeline,
        variability,
    )

    usable = "a usable VPB"
    if against is not None:
        either = result.n_used + against.n_used
        return {"tachogram": (usable, either, lambda: tachograms.overlaid(result, against))}
    has_capacity = result.variability.deceleration_capacity_ms is not None
    return {
        "tachogram": (usable, result.n_used, lambda: tachograms.averaged(result)),
        "timeline": ("", True, lambda: timeline.day(result)),
        "estimate": ("an estimate", result.estimate, lambda: estimate.against_limits(result)),
        "settling": (usable, result.n_used, lambda: timeline.convergence(result)),
        "deceleration": ("sinus rhythm", has_capacity, lambda: variability.deceleration(result)),
        "atrial": (
            "a usable atrial beat",
            result.atrial.n_used,
            lambda: variability.atrial(result),
        ),
        "vpb": ("a VPB", result.n_vpbs, lambda: tachograms.single(result, vpb or 0)),
        "signal": (usable, result.n_used, lambda: subspace.signals(result, vpb)),
        "kl": (usable, result.n_used, lambda: subspace.projected(result, vpb)),
        "scores": (usable, result.n_used, lambda: scores.placed(result)),
        "hourly": (usable, result.n_used, lambda: physiology.hourly(result)),
    }


def as_plotly(figure: dict[str, Any]) -> "Figure":
    """Turn one of our figures into plotly's class, with arrays that a user can read and change."""
    from plotly.graph_objects import Figure

    drawn = Figure(_unpacked(figure))
    return drawn.update_layout(
        template="none",
        height=_HEIGHT_PX,
        margin_t=(drawn.layout.margin.t or 0) + _TOOLBAR_PX,
        # The toolbar would offer to upload a patient's data. In the layout, the removal goes
        # wherever the figure does.
        modebar_remove=["sendChartToCloud"],
    )


def _unpacked(part: Any) -> Any:
    if isinstance(part, list):
        return [_unpacked(member) for member in part]
    if not isinstance(part, dict):
        return part
    if "bdata" in part:
        return np.frombuffer(base64.b64decode(part["bdata"]), dtype=f"<{part['dtype']}")
    return {key: _unpacked(value) for key, value in part.items()}
