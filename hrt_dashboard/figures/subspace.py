"""The KL subspace: its basis, signals projected on it, and the classes in it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.arrays import Floats, Ints
from hrt_dashboard.core.detection.comparison import ClassSummary, Comparison
from hrt_dashboard.core.detection.detectors import Subspace
from hrt_dashboard.core.detection.modulation import SAMPLE_TIMES_S
from hrt_dashboard.figures import theme as t

MOST_POINTS = 300
CLASS_NAMES = ("With turbulence", "Without")
SIGNAL_TIME = "Scaled time after the pause (s)"
_BASIS_STYLES = (("#17242e", "solid"), ("#0b6a8f", "dash"), ("#c2570c", "dot"))
_CLASS_POINTS = 100


@dataclass(frozen=True, eq=False)
class ProjectedVpbs:
    """A recording's VPBs in KL space: `coefficients` has shape (n, r).

    `index` is that of each VPB's coupling interval, and `selected` is one of them.
    """

    coefficients: Floats
    index: Ints
    selected: int | None = None


def signals(result: Analysis, index: int | None) -> t.Figure:
    """x(t) of the average and of the selected VPB, each with its KL reconstruction."""
    if not result.n_used:
        return t.empty()
    all_signals, basis = result.used.scored.signals, result.model.subspace.basis
    shown = [("Average", all_signals.mean(axis=0), t.ACCENT, 2.5)]
    shown += [
        ("Selected VPB", row, t.MUTED, 1.4) for row in all_signals[result.used.index == index]
    ]
    traces = []
    for name, signal, colour, width in shown:
        traces.append(
            t.line(
                SAMPLE_TIMES_S, 100 * signal, colour, name, width=width, hover="%{x} s: %{y:.2f} %"
            )
        )
        traces.append(
            t.line(
                SAMPLE_TIMES_S,
                100 * basis @ (signal @ basis),
                colour,
                "its KL fit",
                width=width,
                dash="dot",
            )
        )
    return t.figure(
        traces,
        t.axis(SIGNAL_TIME),
        t.signed_axis("Change in heart rate, x (%)"),
    )


def _padded(points: Floats) -> Floats:
    return np.pad(points, ((0, 0), (0, max(3 - points.shape[1], 0))))


def _selection_ring(vpbs: ProjectedVpbs) -> t.Trace:
    point = _padded(vpbs.coefficients[vpbs.index == vpbs.selected])
    return t.dots(point[:, 0], point[:, 1], t.ACCENT, size=14, symbol="circle-open")


def scatter(
    present: Floats, absent: Floats, vpbs: ProjectedVpbs | None = None, *, solid: bool = False
) -> t.Figure:
    """Both classes in the first two or three KL dimensions, and a recording's VPBs over them."""
    most = _CLASS_POINTS if vpbs else MOST_POINTS
    clouds = [
        (name, _padded(points[t.thinned(len(points), most)]), colour, symbol)
        for name, points, colour, symbol in zip(
            CLASS_NAMES, (present, absent), (t.PRESENT, t.ABSENT), ("circle", "x"), strict=True
        )
    ]
    traces = [
        t.dots(p[:, 0], p[:, 1], t.tint(c, 0.4 if vpbs else 0.5), name, size=5, symbol=s)
        for name, p, c, s in clouds
    ]
    layers = [points for _, points, _, _ in clouds]
    if vpbs and len(vpbs.index):
        rows = t.thinned(len(vpbs.index), MOST_POINTS)
        points, mean = (
            _padded(vpbs.coefficients[rows]),
            _padded(vpbs.coefficients.mean(axis=0)[None]),
        )
        name = "These VPBs" + (f" ({len(rows)} shown)" if len(rows) < len(vpbs.index) else "")
        traces.append(
            t.dots(
                points[:, 0],
                points[:, 1],
                t.tint(t.INK, 0.75),
                name,
                size=7 if len(rows) < 50 else 4,
                symbol="square",
                hover="Click to inspect this VPB",
                customdata=vpbs.index[rows].tolist(),
            )
        )
        traces.append(
            t.dots(
                mean[:, 0],
                mean[:, 1],
                t.REJECTED,
                "Their average",
                size=13,
                symbol="diamond",
                hover="Average",
            )
        )
        layers += [points, mean]
    rank = present.shape[1]
    titles = [f"KL coefficient {k + 1}" if k < rank else "" for k in range(3)]
    if solid:
        for trace, points in zip(traces, layers, strict=True):
            trace.update(type="scatter3d", z=t.packed(points[:, 2]))
            trace["marker"]["size"] /= 3 if trace["marker"]["symbol"] == "x" else 1.8
        scene = {
            f"{name}axis": {"title": {"text": title}}
            for name, title in zip("xyz", titles, strict=True)
        }
        margin = {"l": 0, "r": 14, "t": 34, "b": 0}
        return t.figure(
            traces,
            {"visible": False},
            {"visible": False},
            scene=scene | {"aspectmode": "cube"},
            margin=margin,
            uirevision="3-D",
        )
    outlines = [
        t.line(*_ellipse(_padded(p)), c, width=2.5, dash=d)
        for p, c, d in ((present, t.PRESENT, "solid"), (absent, t.MUTED, "dash"))
    ]
    traces += outlines + ([_selection_ring(vpbs)] if vpbs else [])
    # A few far points would squeeze the classes into a dot; a double click shows them.
    low, high = np.percentile(np.vstack(layers), [1, 99], axis=0)
    ends = np.column_stack((low - 0.15 * (high - low), high + 0.15 * (high - low))).tolist()
    x, y = (t.signed_axis(titles[k], range=ends[k]) for k in (0, 1))
    return t.figure(traces, x, y)


def projected(result: Analysis, selected: int | None, *, solid: bool = False) -> t.Figure:
    """A recording's VPBs over its model's training classes."""
    vpbs = ProjectedVpbs(result.used.scored.coefficients, result.used.index, selected)
    model = result.model
    return scatter(model.present.coefficients, model.absent.coefficients, vpbs, solid=solid)


def _ellipse(points: Floats) -> tuple[Floats, Floats]:
    """Outline the half of a Gaussian with these points' mean and covariance."""
    centred = points[:, :2] - points[:, :2].mean(axis=0)
    variances, axes = np.linalg.eigh(centred.T @ centred / len(points))
    angle = np.linspace(0, 2 * np.pi, 61)
    radii = np.sqrt(2 * np.log(2) * np.maximum(variances, 0))
    x, y = (axes * radii) @ [np.cos(angle), np.sin(angle)] + points[:, :2].mean(axis=0)[:, None]
    return x, y


def basis(subspace: Subspace, eigenvalues: Floats | None = None) -> t.Figure:
    """The basis functions; those past the third are faint.

    With `eigenvalues`, each is multiplied by its own, as in Figure 2 of Solem et al. 2006.
    """
    traces, title, vectors = [], "Faster (+) or slower (−)", subspace.basis
    if eigenvalues is not None:
        title, vectors = "Function × eigenvalue (%²)", 100**2 * eigenvalues * vectors
    for k, vector in enumerate(vectors.T):
        colour, dash = _BASIS_STYLES[k] if k < len(_BASIS_STYLES) else (t.FAINT, "solid")
        name = f"Function {k + 1}" if k < len(_BASIS_STYLES) else ""
        traces.append(
            t.line(
                SAMPLE_TIMES_S,
                vector,
                colour,
                name,
                dash=dash,
                hover=f"Function {k + 1}: %{{y:.2f}}",
            )
        )
    return t.figure(
        traces,
        t.axis(SIGNAL_TIME),
        t.signed_axis(title),
    )


def _classes(comparison: Comparison) -> Iterable[tuple[str, ClassSummary, str, str]]:
    both = (comparison.present, comparison.absent)
    return zip(CLASS_NAMES, both, (t.PRESENT, t.ABSENT), ("circle", "square"), strict=True)


def energy(comparison: Comparison) -> t.Figure:
    """The share of each class's energy that the first dimensions hold."""
    traces = [
        t.line(
            np.arange(1, 11),
            100 * part.energy[:10],
            colour,
            name,
            hover="%{x} dimensions: %{y:.1f} %",
            mode="lines+markers",
            marker={"symbol": symbol, "size": 7},
        )
        for name, part, colour, symbol in _classes(comparison)
    ]
    shapes = [t.rule(t.FAINT, x=len(comparison.subspace.mean))]
    return t.figure(traces, t.axis("Dimensions", dtick=1), t.axis("Energy held (%)"), shapes=shapes)


def coefficients(comparison: Comparison) -> t.Figure:
    """Each coefficient's mean and standard deviation in both classes."""
    traces = []
    for side, (name, part, colour, symbol) in enumerate(_classes(comparison)):
        bars = {"array": part.deviations.tolist(), "color": colour, "width": 5}
        x = np.arange(1, len(part.means) + 1) + 0.2 * side - 0.1
        traces.append(
            t.dots(
                x,
                part.means,
                colour,
                name,
                size=9,
                symbol=symbol,
                hover="%{y:.3f} ± %{error_y.array:.3f}",
                error_y=bars,
            )
        )
    return t.figure(
        traces,
        t.axis("KL coefficient", dtick=1, showgrid=False),
        t.signed_axis("Mean ± SD"),
    )
