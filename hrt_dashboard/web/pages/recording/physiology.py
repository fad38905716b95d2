"""Local physiology: denoised single VPBs against their conditions. It follows the main result."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update, set_props

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.turbulence import physiology
from hrt_dashboard.core.turbulence.classical import rates_before
from hrt_dashboard.core.turbulence.denoising import (
    Denoised,
    SvrParameters,
    denoise,
    denoise_vpbs,
    responses,
)
from hrt_dashboard.figures import physiology as plots
from hrt_dashboard.figures import theme
from hrt_dashboard.web import components as ui
from hrt_dashboard.web.forms import Form
from hrt_dashboard.web.pages.recording.ids import Id
from hrt_dashboard.web.services import store
from hrt_dashboard.web.storage.store import key_of
from hrt_dashboard.web.view import VIEW, Data, View
from hrt_dashboard.wording.numbers import interval_text, number

MOST_VPBS = 20_000
FORM = Form("svr", SvrParameters)
TUNING = "svr-tuning"
_REQUEST, _PARAMETERS, _MEASURE = "physiology-request", "svr-in-use", "physiology-measure"
_RELATIONS = [f"relation-{name}" for name in physiology.CONDITIONS]
_MEASURES = {
    "slope": ("Denoised TS (ms/RR)", theme.SLOPE),
    "onset": ("Denoised TO (%)", theme.ONSET),
}


@dataclass(frozen=True)
class Choice:
    """The user's parameters, or None to have them tuned."""

    parameters: SvrParameters | None
    mirror: bool

    @classmethod
    def of(cls, tuning: str, values: list[Any]) -> "Choice":
        """Read the controls."""
        return cls(None if tuning == "tuned" else FORM.read(values), bool(values[-1]))


def layout() -> html.Section:
    """Return the section."""
    tuning = ui.toggle(
        TUNING, {"tuned": "Tuned by bootstrap", "manual": "Set by hand"}, "tuned", "Parameters"
    )
    controls = [FORM.control(name, SvrParameters()) for name in FORM.names]
    settings = ui.card(
        html.H3("Support vector regression"),
        tuning,
        html.Div(controls[:-1], className="fields", id="svr-fields", hidden=True),
        controls[-1],
        ui.muted(id="svr-note"),
        ui.muted(
            "Denoising lowers the error of a single VPB's TS, but also flattens it: the "
            "normal limit does not apply to denoised values."
        ),
    )
    measure = ui.toggle(_MEASURE, {"slope": "Slope (TS)", "onset": "Onset (TO)"}, "slope", "Index")
    relations = [
        ui.plot(graph, title, height=250)
        for graph, title in zip(_RELATIONS, physiology.CONDITIONS.values(), strict=True)
    ]
    return ui.section(
        "Local physiology",
        "Averaging hides how the response varies from beat to beat. Here each VPB is denoised "
        "by itself and set against the conditions that it met.",
        dcc.Store(_REQUEST),
        dcc.Store(_PARAMETERS),
        html.P(id="physiology-status", role="status"),
        html.Div(
            [
                ui.columns(
                    ui.card(ui.plot("denoised", "Selected VPB, raw and denoised")),
                    settings,
                    kind="wide-left",
                ),
                ui.card(
                    measure, ui.columns(*relations, kind="three"), html.Div(id="relations-table")
                ),
                ui.columns(
                    ui.card(ui.plot("dynamics", "Turbulence dynamics")),
                    ui.card(
                        ui.plot(
                            "hourly",
                            "TS and TO by hour",
                            "From each hour's VPBs, not denoised. Dotted lines "
                            "are the normal limits.",
                        )
                    ),
                ),
            ],
            id="physiology-body",
            className="stack",
        ),
        id="physiology",
    )


def denoised_for(view: View, result: Analysis, choice: Choice) -> Denoised:
    """Denoise every used VPB, or fetch the result of having just done so."""
    if result.n_used > MOST_VPBS:
        raise InputError(f"The page denoises up to {MOST_VPBS:,} VPBs. Use “analyze --denoise”.")
    key = key_of("denoised", view.recording, result.used.index.tobytes(), result.settings, choice)
    found = store().find(key, Denoised)
    if found is None:
        found = denoise_vpbs(result, choice.parameters, choice.mirror)
        store().put(found, key, minutes=5)
    return found


def _relations(result: Analysis, found: Denoised, measure: str) -> list[Any]:
    values = {"slope": found.slope_ms_per_rr, "onset": found.onset_pct}
    conditions, figures = physiology.conditions(result), []
    rows = [["Relation", "r", "Slope per ms", "95 % interval", "n", f"r ≥ {physiology.STRONG_R}"]]
    for key, y in values.items():
        title, colour = _MEASURES[key]
        for name, x in conditions.items():
            label = physiology.CONDITIONS[name]
            if key == measure:
                figures.append(
                    plots.relation(x, y, result.used.index, (f"{label} (ms)", title), colour)
                )
            cells = ["–", "–", "–", f"{len(x):,}", "no line"]
            if line := physiology.fit_line(x, y):
                ends = interval_text(line.interval, 4)
                cells = [
                    number(line.r),
                    number(line.slope, 4),
                    ends,
                    f"{line.n:,}",
                    "yes" if line.r >= physiology.STRONG_R else "no",
                ]
            rows.append([f"{title} on {label.lower()}", *cells])
    note = (
        f"A line needs {physiology.MIN_VPBS} VPBs that differ. TO shares the previous cycle "
        "with its own formula, which alone makes the two correlate."
    )
    if result.n_used > plots.MOST_POINTS:
        note += f" {plots.MOST_POINTS} points are drawn; all are fitted."
    rate = rates_before(result.used.tachograms_ms, result.settings)
    titles = ("Heart rate before the VPB (/min)", "TS (ms/RR)")
    figures += [
        plots.relation(rate, result.used.slope_ms_per_rr, result.used.index, titles, theme.SLOPE),
        plots.hourly(result),
    ]
    dynamics = (
        "Slope of single-VPB TS, not denoised, on heart rate: "
        f"{number(result.dynamics)} ms/RR per beat/min."
    )
    return [
        *(theme.marked(f, result.recording.synthetic) for f in figures),
        [ui.table(rows, "Regression lines"), ui.muted(note)],
        dynamics,
    ]


def register(app: Dash) -> None:
    """Add the callbacks."""
    app.clientside_callback(
        ClientsideFunction("recording", "requestPhysiology"),
        Input(Id.DRAWN, "data"),
        Input(TUNING, "value"),
        Input(_MEASURE, "value"),
        *FORM.inputs(),
        prevent_initial_call=True,
    )
    for graph in (*_RELATIONS, "dynamics"):
        app.clientside_callback(
            ClientsideFunction("recording", "pickPoint"),
            Input(graph, "picked"),
            prevent_initial_call=True,
        )
    outputs = [Output(graph, "figure") for graph in (*_RELATIONS, "dynamics", "hourly")]
    outputs += [
        Output(name, "children") for name in ("relations-table", "dynamics-caption", "svr-note")
    ]

    @app.callback(
        *outputs,
        Output(_PARAMETERS, "data"),
        Output("svr-fields", "hidden"),
        Output("physiology-status", "children"),
        Output("physiology-body", "className"),
        Input(_REQUEST, "data"),
        State(VIEW, "data"),
        State(_MEASURE, "value"),
        State(TUNING, "value"),
        *FORM.states(),
        prevent_initial_call=True,
    )
    def draw(_: Any, data: Data, measure: str, tuning: str, *values: Any) -> list[Any]:
        view, kept, hidden = View.of(data), [no_update] * (len(outputs) + 1), tuning == "tuned"
        try:
            result = view.analysis()
            if not result.n_used:
                return [*kept, hidden, None, "stack stale"]
            found = denoised_for(view, result, Choice.of(tuning, list(values)))
        except InputError as error:
            cleared = [theme.empty()] * (len(_RELATIONS) + 2) + [None] * 4
            return [*cleared, hidden, html.Span(str(error), className="message error"), "stack"]
        if hidden:
            # So that setting them by hand starts from these.
            for name in FORM.names[:-1]:
                set_props(FORM.id(name), {"value": getattr(found.parameters, name)})
        in_use = "In use: " + "; ".join(
            f"{label[0].lower()}{label[1:]} {value}"
            for label, value in found.parameters.describe()[:-1]
        )
        note = f"{in_use}. SD is each tachogram's standard deviation."
        return [
            *_relations(result, found, measure),
            note,
            vars(found.parameters),
            hidden,
            None,
            "stack",
        ]

    @app.callback(
        Output("denoised", "figure"),
        Input(_PARAMETERS, "data"),
        Input(Id.SHOWN, "data"),
        State(VIEW, "data"),
        prevent_initial_call=True,
    )
    def draw_selected(parameters: Data, shown: Data, data: Data) -> Any:
        if not (parameters and shown):
            return theme.empty()
        result, p = View.of(data).analysis(), SvrParameters.from_dict(parameters)
        rows = responses(result)[result.used.index == shown["index"]]
        if not len(rows):
            return theme.empty(
                "The selected VPB is not used. Select one that is, or click a point below."
            )
        raw = rows[0][~np.isnan(rows[0])]
        curves = (denoise(raw, replace(p, mirror=mirror)) for mirror in (True, False))
        return theme.marked(plots.denoised(raw, *curves), result.recording.synthetic)
