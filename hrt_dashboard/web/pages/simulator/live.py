"""Sliders on the left, and the plots that follow them on the right."""

from dataclasses import asdict
from functools import partial
from typing import Any

import flask
from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html
from dash.exceptions import PreventUpdate
from plotly.io.json import to_json_plotly

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.indices import COMPARED_TITLES, INDICES
from hrt_dashboard.figures import scores, theme
from hrt_dashboard.io import writers
from hrt_dashboard.io.stored.models import shipped_model
from hrt_dashboard.simulation import lumped
from hrt_dashboard.studies.experiments import ROC_VPBS, ipfm_comparison
from hrt_dashboard.web import components as ui
from hrt_dashboard.web.pages.simulator.models import IPFM, LUMPED, Simulator
from hrt_dashboard.web.painting import Painting
from hrt_dashboard.web.services import href
from hrt_dashboard.web.state import go_to, send
from hrt_dashboard.web.view import VIEW, Data, Loaded, View
from hrt_dashboard.wording.numbers import number

_TYPED = ("seed", "fs")
_MOST_VPBS_ON_THE_SLIDER = 200
_MEAN_SHAPE = (
    "Mean shape peaks at the training set's mean response, so it falls again for a stronger one."
)
_ROC_SIZES = (1, 3, 5, 10)
_EXPORTS = {"open": "Open on the Recording page", "csv": "CSV", "wfdb": "WFDB"}


def _controls(simulator: Simulator, p: Any) -> html.Div:
    form = simulator.form
    parts: list[Any] = []
    if simulator is LUMPED:
        parts.append(
            ui.row(*(html.Button(name, id={"lumped-preset": name}) for name in lumped.PRESETS))
        )
    for name in form.names:
        typed = name in _TYPED or isinstance(getattr(p, name), str)
        top = _MOST_VPBS_ON_THE_SLIDER if name == "vpbs" else None
        parts.append(form.control(name, p) if typed else form.slider(name, p, top))
    actions = ui.row(
        html.Button("Pin this run", id=simulator.id("pin")),
        html.Button("Reset", id=simulator.id("reset")),
    )
    return ui.card(
        actions, ui.muted(id=simulator.id("pinned-note")), *parts, className="card controls"
    )


def _plots(simulator: Simulator) -> list[Any]:
    own = simulator.id
    tachogram = ui.card(ui.painted_plot(own("tachogram"), "Tachogram", height=270))
    if simulator is LUMPED:
        drives = (
            "Both drives are changes of the heart period: the vagal one acts "
            "within a beat, the sympathetic one after 3 s."
        )
        return [
            ui.card(
                ui.painted_plot(
                    own("haemodynamics"),
                    "Ventricular activation, arterial pressure and reflex drive",
                    drives,
                    height=370,
                )
            ),
            ui.columns(
                tachogram, ui.card(ui.painted_plot(own("loop"), "Pressure-volume loop", height=270))
            ),
        ]
    sizes = ui.toggle(own("roc-size"), {size: str(size) for size in _ROC_SIZES}, 1, "VPBs averaged")
    roc = (
        f"Receiver operating characteristic (ROC), from {ROC_VPBS} VPBs with turbulence and "
        f"{ROC_VPBS} without. It follows when the slider rests."
    )
    return [
        ui.card(ui.painted_plot(own("inputs"), "Inputs and heart timing signal", height=260)),
        ui.columns(
            tachogram,
            ui.card(
                ui.painted_plot(
                    own("recovery"),
                    "True and recovered response",
                    "The estimate lags by about half a beat.",
                    height=270,
                )
            ),
        ),
        ui.card(
            ui.plot(
                own("roc"),
                "ROC curves at these settings",
                roc,
                html.Span("VPBs averaged", className="label"),
                sizes,
                height=360,
            )
        ),
    ]


def layout(simulator: Simulator, p: Any) -> html.Div:
    """Return the controls and the plots."""
    own = simulator.id
    tiles = [
        ui.tile(title, own(name), unit=INDICES[name].unit)
        for name, title in COMPARED_TITLES.items()
    ]
    exports = [html.Button(title, id={own("export"): kind}) for kind, title in _EXPORTS.items()]
    what = "This run" if simulator is IPFM else "Half an hour with 20 such VPBs"
    note = (
        "Here every VPB is measured. The Recording page applies the clinical rules, "
        "which reject a reset pause and very large responses."
    )
    right = [
        html.Div(id=own("message")),
        html.Div(
            [
                ui.card(html.Div(tiles, className="tiles small"), ui.muted(_MEAN_SHAPE)),
                *_plots(simulator),
            ],
            id=own("plots"),
            className="stack",
        ),
        ui.card(ui.row(html.Span(what, className="label"), *exports), ui.muted(note)),
    ]
    about = {
        "model": simulator.name,
        "names": simulator.form.names,
        "url": href(f"run/{simulator.name}"),
    }
    stores = [
        dcc.Store(own("pinned")),
        dcc.Store(own("rested")),
        dcc.Store(own("about"), data=about),
    ]
    return html.Div(
        [
            *stores,
            _controls(simulator, p),
            html.Div(right, className="stack"),
        ],
        className="workbench",
    )


def _painting(simulator: Simulator, request: dict[str, Any]) -> Painting:
    own, kind = simulator.id, simulator.form.kind
    p, pinned = kind.from_dict(request["values"]), request.get("pinned")
    figures, now, before = simulator.draw(p, kind.from_dict(pinned) if pinned else None)
    named = zip(simulator.graphs, figures, strict=True)
    painting: Painting = {f"{own(name)}.figure": theme.marked(plot, True) for name, plot in named}
    for name in COMPARED_TITLES:
        painting[f"{own(name)}.text"] = number(now.indices[name] if now else None)
        painting[f"{own(name)}-note.text"] = (
            f"pinned: {number(before.indices[name])}" if before else ""
        )
    return painting


def _answer(simulator: Simulator) -> flask.Response:
    answer: dict[str, Any] = {"painting": {}}
    problem = None
    if simulator is LUMPED and not lumped.is_compiled():
        problem = ui.message("The model is being compiled, which takes some seconds…", "info")
        answer["retry"] = True
    else:
        try:
            answer |= {"painting": _painting(simulator, flask.request.get_json()), "accepted": True}
        except InputError as error:
            problem = ui.message(str(error))
    answer["painting"][f"{simulator.id('message')}.children"] = problem
    answer["painting"][f"{simulator.id('plots')}.className"] = "stack stale" if problem else "stack"
    return flask.Response(to_json_plotly(answer), mimetype="application/json")


def register(app: Dash, simulator: Simulator) -> None:
    """Add one model's callbacks."""
    own, form = simulator.id, simulator.form
    app.clientside_callback(
        ClientsideFunction("simulator", "ask"),
        Output(
            own("rested"), "modified_timestamp"
        ),  # unused, but without one Dash makes no first call
        Input(own("about"), "data"),
        Input(own("pinned"), "data"),
        *form.inputs(),
    )
    address = f"{app.config.routes_pathname_prefix}run/{simulator.name}"
    app.server.add_url_rule(address, own("run"), partial(_answer, simulator), methods=["POST"])

    @app.callback(
        Output(own("pinned"), "data"),
        Output(own("pin"), "children"),
        Output(own("pinned-note"), "children"),
        Input(own("pin"), "n_clicks"),
        State(own("pinned"), "data"),
        *form.states(),
        prevent_initial_call=True,
    )
    def pin(_: int, pinned: Data, *values: Any) -> tuple[Data, str, str]:
        if pinned:
            return None, "Pin this run", ""
        p = form.read(values)
        changed = [
            f"{label} {value}"
            for label, value in p.describe()
            if (label, value) not in simulator.default.describe()
        ]
        return asdict(p), "Unpin", f"Pinned, in grey: {'; '.join(changed) or 'the defaults'}."

    @app.callback(Input(own("reset"), "n_clicks"), prevent_initial_call=True)
    def reset(_: int) -> None:
        form.show(simulator.default)

    @app.callback(
        Input({own("export"): ALL}, "n_clicks"),
        State(VIEW, "data"),
        *form.states(),
        prevent_initial_call=True,
    )
    def export(clicks: list[Any], data: Data, *values: Any) -> None:
        if not any(clicks):
            raise PreventUpdate
        p, kind = form.read(values), ctx.triggered_id[own("export")]
        recording, name = simulator.recording(p), f"synthetic_{simulator.name}"
        if kind == "open":
            View.of(data).open(Loaded(recording, f"from the {simulator.title}"))
            go_to("")
        elif kind == "csv":
            send(writers.csv_bytes(recording), f"{name}.csv")
        else:
            send(
                writers.zip_bytes(writers.wfdb_files(recording, name, getattr(p, "fs", 0))),
                f"{name}.zip",
            )


def register_extras(app: Dash) -> None:
    """Add what only one model has: the ROC curves, and the presets."""

    @app.callback(
        Output(IPFM.id("roc"), "figure"),
        Input(IPFM.id("rested"), "data"),
        Input(IPFM.id("roc-size"), "value"),
        prevent_initial_call=True,
    )
    def draw_roc(values: Data, size: int) -> theme.Figure:
        if not values or size not in _ROC_SIZES:
            raise PreventUpdate
        found = ipfm_comparison(IPFM.form.kind.from_dict(values), shipped_model(), (size,))
        return theme.marked(scores.roc(found, size), True)

    @app.callback(Input({"lumped-preset": ALL}, "n_clicks"), prevent_initial_call=True)
    def preset(clicks: list[Any]) -> None:
        if any(clicks):
            LUMPED.form.show(lumped.PRESETS[ctx.triggered_id["lumped-preset"]])
