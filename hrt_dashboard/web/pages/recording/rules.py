"""The folded settings: every rule, the presets, and the model in use."""

from dataclasses import asdict, replace
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, html, no_update, set_props
from dash.exceptions import PreventUpdate

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.settings import PRESET_TITLES, PRESETS, Settings
from hrt_dashboard.web import components as ui
from hrt_dashboard.web import model_picker
from hrt_dashboard.web.forms import Form
from hrt_dashboard.web.view import VIEW, Data, View

FORM = Form("rule", Settings)
SUMMARY = "rules-summary"
_ERROR = "rules-error"


def layout(view: View) -> html.Div:
    """Return the panel, showing the rules in force."""
    controls = {name: FORM.control(name, view.settings) for name in FORM.names}
    switches = [
        controls.pop(name) for name in FORM.names if isinstance(getattr(view.settings, name), bool)
    ]
    presets = [html.Button(title, id={"preset": name}) for name, title in PRESET_TITLES.items()]
    parts = [
        html.Summary([html.Strong("Settings "), html.Span(id=SUMMARY, className="muted")]),
        ui.row(html.Span("Presets", className="label"), *presets),
        html.Div(list(controls.values()), className="fields"),
        html.Div(id=_ERROR),
        ui.muted("The reference is the mean of the sinus intervals before the VPB."),
        html.Div(switches, className="switches"),
        model_picker.layout(),
    ]
    return ui.card(html.Details(parts, id="rules"), className="card slim")


def register(app: Dash) -> None:
    """Keep the form and the view in step."""

    @app.callback(
        Output(_ERROR, "children"),
        Output(VIEW, "data"),
        FORM.inputs(),
        State(VIEW, "data"),
        prevent_initial_call=True,
    )
    def apply(*values: Any) -> Any:
        view = View.of(values[-1])
        try:
            settings = FORM.read(values[:-1])
        except InputError as error:
            return ui.message(f"{error} The result follows the last valid settings."), no_update
        # An output, unlike set_props, is dropped if a later keystroke has overtaken it.
        changed = replace(view, rules=asdict(settings))
        return None, no_update if settings == view.settings else asdict(changed)

    @app.callback(
        Input({"preset": ALL}, "n_clicks"), State(VIEW, "data"), prevent_initial_call=True
    )
    def preset(clicks: list[Any], data: Data) -> None:
        if not any(clicks):
            raise PreventUpdate
        settings = PRESETS[ctx.triggered_id["preset"]]
        View.of(data).show(rules=asdict(settings))
        FORM.show(settings)
        set_props(_ERROR, {"children": None})
