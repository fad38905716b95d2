"""Which trained model is in use, and a way to upload another."""

from typing import Any

from dash import Dash, Input, Output, State, html

from hrt_dashboard.core.detection.model import Model
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.io.stored.models import parse_model, shipped_model
from hrt_dashboard.web import components as ui
from hrt_dashboard.web import uploads
from hrt_dashboard.web.services import store
from hrt_dashboard.web.view import VIEW, Data, View, model_key

_FILE, _RESET, _ABOUT, _ERROR = "model-file", "model-reset", "model-about", "model-error"


def layout() -> html.Div:
    """Return the controls."""
    zone = uploads.drop_zone(
        _FILE, "Use another model", "Drop a model's JSON file, or click to choose.", multiple=False
    )
    about = html.Div(
        [html.P(id=_ABOUT), html.Button("Go back to the shipped model", id=_RESET, hidden=True)],
        className="stack tight",
    )
    return html.Div([ui.columns(about, zone), html.Div(id=_ERROR)], className="model-picker")


def register(app: Dash) -> None:
    """Add the callbacks."""

    @app.callback(
        Output(_ABOUT, "children"),
        Output(_RESET, "hidden"),
        Input(VIEW, "data"),
        Input(_ABOUT, "id"),
    )
    def describe(data: Data, _: str) -> tuple[Any, bool]:
        own = store().find(View.of(data).model, Model)
        model = own or shipped_model()
        trained_on = model.origin.get("trained_on", "data that it does not name.")[:300]
        return [
            html.Strong(f"Model in use: {model.name}. "),
            f"Trained on {trained_on}",
        ], own is None

    @app.callback(
        Output(_ERROR, "children"),
        Input(_FILE, "data"),
        State(VIEW, "data"),
        prevent_initial_call=True,
    )
    def upload(dropped: uploads.Dropped, data: Data) -> Any:
        with uploads.received(store(), dropped) as files:
            try:
                View.of(data).show(model=model_key(parse_model(files[0].read())))
            except InputError as error:
                return ui.message(f"{files[0].name} was not loaded. {error}")
        return None

    @app.callback(Input(_RESET, "n_clicks"), State(VIEW, "data"), prevent_initial_call=True)
    def reset(_: int, data: Data) -> None:
        View.of(data).show(model=None)
