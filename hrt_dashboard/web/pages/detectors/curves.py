"""ROC curves with a threshold to drag, and the subspace that the detectors work in."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update
from scipy.special import fdtri

from hrt_dashboard.core.detection.comparison import GROUP_SIZES, Comparison, orientation
from hrt_dashboard.core.detection.roc import FALSE_ALARM_RATE
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.indices import COMPARED_TITLES, INDICES
from hrt_dashboard.figures import scores, subspace, theme
from hrt_dashboard.web import components as ui
from hrt_dashboard.web.elements import Box, Slider
from hrt_dashboard.web.pages.detectors.sources import SOURCES, comparison_for, recording_mark
from hrt_dashboard.web.state import SIMULATION
from hrt_dashboard.web.view import VIEW, Data, View

_SOURCE, _SIZE, _INDEX, _SCORES = "source", "group-size", "roc-index", "roc-scores"
_THRESHOLD, _RATE, _VIEW = "threshold", "false-alarm-rate", "classes-view"
_FEW_SCORES = 30
_SUBSPACE_PLOTS = ("basis", "energy", "coefficients", "classes")
_MEANING = (
    "With the shipped model, function 1 is a lasting change of heart rate, "
    "function 2 the turbulence itself (faster, then slower), and function 3 "
    "moves that swing earlier or later."
)


def layout() -> list[Any]:
    """Return the controls and the plots."""
    sizes = ui.toggle(_SIZE, {size: str(size) for size in GROUP_SIZES}, 1, "VPBs averaged")
    controls = ui.row(
        ui.labelled("Data", ui.select(_SOURCE, SOURCES, "matched"), className="field wide"),
        html.Div([html.Span("VPBs averaged", className="label"), sizes], className="field snug"),
        ui.labelled(
            "Index", ui.select(_INDEX, COMPARED_TITLES, "learned"), className="field medium"
        ),
    )
    slider = Slider(_THRESHOLD, 500, 0, 1000, 1, "Threshold")
    threshold = ui.row(
        html.Div(
            [html.Span("Drag the threshold", className="label"), slider],
            className="field grow",
        ),
        ui.labelled("or allow false alarms (%)", Box(_RATE, 10)),
    )
    tiles = [
        ui.live_tile(label, name, unit=unit)
        for label, name, unit in (
            ("Threshold", "cut", ""),
            ("Sensitivity", "sensitivity", "%"),
            ("Specificity", "specificity", "%"),
        )
    ]
    view = ui.toggle(_VIEW, {2: "2-D", 3: "3-D"}, 2, "Dimensions")
    plots = [
        ui.columns(
            ui.card(
                ui.plot(
                    "roc",
                    "ROC curves",
                    "The ring is the operating point. The diamond is the loaded recording: the "
                    "further down and left it is, the stronger its turbulence.",
                    height=470,
                )
            ),
            ui.card(
                ui.plot("distributions", "Scores of both classes", height=270),
                threshold,
                html.Div(tiles, className="tiles"),
            ),
        ),
        ui.card(html.H3("Every index at this number of VPBs"), html.Div(id="performance")),
    ]
    space = ui.section(
        "The Karhunen-Loève (KL) subspace",
        "Three published detectors work on a few coefficients of the "
        "change in heart rate after a VPB.",
        ui.columns(
            ui.card(ui.plot("basis", "Basis functions", _MEANING)),
            ui.card(
                ui.plot(
                    "energy",
                    "Energy by dimension",
                    "Where the two curves lie close, background variability fits the basis as "
                    "well as turbulence does, and subspace energy detects poorly.",
                )
            ),
            ui.card(
                ui.plot(
                    "coefficients",
                    "Coefficients by class",
                    "A coefficient helps where the means lie apart. SD: standard deviation.",
                    height=340,
                )
            ),
            ui.card(
                ui.plot(
                    "classes",
                    "Single stretches in KL space",
                    "A sample of each class; a ring holds about half of one.",
                    view,
                    height=340,
                )
            ),
        ),
        id="subspace",
    )
    return [
        dcc.Store(_SCORES),
        ui.card(controls, ui.muted(id="source-note")),
        html.Div(id="roc-message"),
        html.Div(plots, id="roc-part", className="stack follows-view"),
        html.Div(space, className="follows-view"),
    ]


def _interval(ends: Sequence[float] | None, scale: int, digits: int) -> str:
    return f" ({scale * ends[0]:.{digits}f} to {scale * ends[1]:.{digits}f})" if ends else ""


def _performance(comparison: Comparison, size: int) -> list[Any]:
    figures = comparison.performance[size]
    rows = [["Index", "Area under the curve", "Detection at 10 % false alarms (%)"]]
    rows += [
        [
            COMPARED_TITLES[name],
            f"{f.auc:.3f}{_interval(f.auc_interval, 1, 3)}",
            f"{100 * f.detection:.0f}{_interval(f.detection_interval, 100, 0)}",
        ]
        for name, f in figures.items()
    ]
    counts = [len(c.scores[size]["glrt"]) for c in (comparison.present, comparison.absent)]
    note = f"From {counts[0]:,} scores with turbulence and {counts[1]:,} without"
    note += ": too few to be precise. " if min(counts) < _FEW_SCORES else ". "
    if figures["glrt"].auc_interval:
        note += "In brackets: 95 % intervals from resampling people. "
    samples, rank = comparison.subspace.basis.shape
    theory = fdtri(rank, samples - rank, 1 - FALSE_ALARM_RATE)
    fired = 100 * np.mean(comparison.absent.scores[size]["glrt"] > theory)
    note += (
        f"In theory, for white noise, subspace energy above {theory:.2f} gives 10 % false alarms; "
        f"here it gives {fired:.0f} %. Thresholds have to come from data."
    )
    return [ui.table(rows, "Performance of every index"), ui.muted(note)]


def _curves(source: str, size: int, index: str, view: View, comparison: Comparison) -> list[Any]:
    if size not in comparison.performance:
        raise InputError(
            f"There are too few VPBs here for averages of {size}. Choose a smaller number."
        )
    notice = None
    if index not in comparison.performance[size]:
        index, notice = (
            "neyman_pearson",
            ui.message(
                "These data have no learned scores, so the threshold is on "
                "the Neyman-Pearson detector.",
                "info",
            ),
        )
    present, absent = (part.scores[size][index] for part in (comparison.present, comparison.absent))
    mark, caption = recording_mark(source, view, comparison, size, index)
    sign, marks = orientation(index), []
    if mark is not None:
        rates = [[100 * np.mean(sign * values >= sign * mark)] for values in (absent, present)]
        marks = [
            theme.dots(
                rates[0],
                rates[1],
                theme.REJECTED,
                size=13,
                symbol="diamond",
                hover="Loaded recording",
            )
        ]
    figures = [
        theme.marked(theme.sketchable(figure), comparison.synthetic)
        for figure in (
            scores.roc(comparison, size, index, marks),
            scores.distributions(index, present, absent, mark),
        )
    ]
    data = {
        "present": theme.packed(np.sort(np.round(sign * present, 9)), "f8"),
        "absent": theme.packed(np.sort(np.round(sign * absent, 9)), "f8"),
        "sign": sign,
        "unit": INDICES[index].unit,
        "range": scores.score_range(index, present, absent, mark),
        "logarithmic": index in theme.SKEWED,
        "ring": theme.dots([], [], theme.INK, size=15, symbol="circle-open"),
        "rule": theme.rule(theme.INK, x=0, dash="solid"),
    }
    return [data, *figures, _performance(comparison, size), caption, notice, False]


def register(app: Dash) -> None:
    """The server sends the scores once; the browser moves the threshold."""

    @app.callback(
        Output(_SCORES, "data"),
        Output("roc", "figure"),
        Output("distributions", "figure"),
        Output("performance", "children"),
        Output("distributions-caption", "children"),
        Output("roc-message", "children"),
        Output("roc-part", "hidden"),
        Input(_SOURCE, "value"),
        Input(_SIZE, "value"),
        Input(_INDEX, "value"),
        Input(VIEW, "data"),
        State(SIMULATION, "data"),
    )
    def draw_curves(source: str, size: int, index: str, data: Data, simulation: Data) -> list[Any]:
        view = View.of(data)
        try:
            return _curves(source, size, index, view, comparison_for(source, view, simulation))
        except InputError as error:
            return [*[no_update] * 5, ui.message(str(error), "info"), True]

    @app.callback(
        *(Output(name, "figure") for name in _SUBSPACE_PLOTS),
        Output("source-note", "children"),
        Output("subspace", "hidden"),
        Input(_SOURCE, "value"),
        Input(_VIEW, "value"),
        Input(VIEW, "data"),
        State(SIMULATION, "data"),
    )
    def draw_subspace(source: str, dimensions: int, data: Data, simulation: Data) -> list[Any]:
        view = View.of(data)
        try:
            found = comparison_for(source, view, simulation)
        except InputError:
            return [*[no_update] * len(_SUBSPACE_PLOTS), None, True]
        cloud = subspace.scatter(
            found.present.coefficients, found.absent.coefficients, solid=dimensions == 3
        )
        figures = [
            theme.marked(f, found.synthetic)
            for f in (subspace.energy(found), subspace.coefficients(found), cloud)
        ]
        note = found.description
        if view.model and source != "recording":
            note += " Your own model is not used for these data."
        return [subspace.basis(found.subspace), *figures, note, False]

    app.clientside_callback(
        ClientsideFunction("detectors", "operate"),
        Input(_SCORES, "data"),
        Input(_RATE, "value"),
        prevent_initial_call=True,
    )
