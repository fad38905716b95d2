"""Training a model on the researcher's own recordings."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from dash import Dash, Input, Output, State, dcc, html

from hrt_dashboard.core.detection.model import MAX_DIMENSION, Model
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.figures import subspace
from hrt_dashboard.io.stored import documents
from hrt_dashboard.io.stored.models import model_document, shipped_model
from hrt_dashboard.studies import training
from hrt_dashboard.studies.datasets import MORE_VPBS_THAN, require_labels
from hrt_dashboard.web import batch, model_picker, uploads
from hrt_dashboard.web import components as ui
from hrt_dashboard.web.actions import WAITING, Ticket
from hrt_dashboard.web.elements import Box
from hrt_dashboard.web.job_panel import JobPanel
from hrt_dashboard.web.jobs import Progress
from hrt_dashboard.web.services import store
from hrt_dashboard.web.state import send
from hrt_dashboard.web.storage.store import Store
from hrt_dashboard.wording.numbers import plural

_FILES = "training-files"
# The key of the set that is listed, if it can be trained on.
_READY = "training-ready"
_READING, _TRAINING = JobPanel("training-reading"), JobPanel("training")
_CLASSES = {
    "matched": "Matched stretches (any recordings)",
    "paper": "The paper's (needs VPB-free recordings)",
}


def layout() -> html.Section:
    """Return the section."""
    zone = uploads.drop_zone(
        _FILES,
        "Drop labelled recordings, or a zip",
        f"Those with more than {MORE_VPBS_THAN} usable VPBs and a normal "
        "TS make the class with turbulence.",
        subject=_READING.name,
    )
    controls = ui.row(
        ui.labelled("Name", Box("training-name", "My model", "text", maxLength=80)),
        ui.labelled(
            "KL dimensions",
            ui.select("training-dimension", {n: str(n) for n in range(1, MAX_DIMENSION + 1)}, 3),
        ),
        ui.labelled(
            "Basis",
            ui.select(
                "training-basis", {"pooled": "Pooled VPBs", "per-subject": "Per subject"}, "pooled"
            ),
        ),
        ui.labelled(
            "Class without turbulence",
            ui.select("training-classes", _CLASSES, "matched"),
            className="field wide",
        ),
        html.Button("Train", id="train", className="primary", disabled=True),
    )
    actions = ui.row(
        html.Button("Use this model", id="use-model", className="primary"),
        html.Button("Download (JSON)", id="download-model"),
    )
    trained = ui.columns(
        html.Div([html.P(id="trained-about"), actions], className="stack tight"),
        ui.plot("trained-basis", "Its basis functions", height=240),
    )
    return ui.section(
        "Train on your own recordings",
        "This fits the basis and the three published detectors. The "
        "learned detector stays the shipped one.",
        ui.card(
            zone,
            *_READING.layout(),
            html.Div(id="training-members", className="stack tight"),
            dcc.Store(_READY),
            controls,
            *_TRAINING.layout(),
            html.Div(trained, id="trained", hidden=True),
        ),
        ui.card(model_picker.layout()),
    )


def _read(own: Store, dropped: uploads.Dropped, progress: Progress) -> list[batch.Member]:
    members = []
    for member, loaded in batch.ingest(own, dropped, progress):
        try:
            if loaded:
                require_labels(loaded.recording)
            members.append(member)
        except InputError as error:
            members.append(batch.Member(member.name, error=str(error)))
    return members


def _train(
    own: Store, members: list[batch.Member], options: dict[str, Any], progress: Progress
) -> Model:
    def recordings() -> Iterator[Recording]:
        for done, member in enumerate(members):
            progress(done, len(members))
            yield member.load(own).recording

    shipped = shipped_model()
    return training.train(
        recordings(), shipped.learned, training.learned_origin_of(shipped), **options
    )


def register(app: Dash) -> None:
    """Add the callbacks."""
    _READING.register(app)
    _TRAINING.register(app)

    @app.callback(Input(_FILES, "data"), prevent_initial_call=True)
    def read(dropped: uploads.Dropped) -> None:
        ticket = uploads.ticket_of(dropped, _READING.name)
        with uploads.discarded_on_error(store(), dropped):
            _READING.start_for(ticket, partial(_read, store(), dropped))

    @app.callback(
        Output("training-members", "children"),
        Output(_READY, "data"),
        Input(_READING.result, "data"),
    )
    def list_members(key: str | None) -> tuple[Any, str | None]:
        members = store().find(key, list) or []
        failed = [ui.message(f"{m.name}: {m.error}", "warning") for m in members if m.error]
        ready = len(members) - len(failed)
        return [
            html.P(f"{plural(ready, 'recording')} ready."),
            *failed,
        ] if members else None, key if ready else None

    app.clientside_callback(
        f"(ready, read, waiting) => !ready || ready != read || waiting.includes('{_READING.name}')",
        Output("train", "disabled"),
        Input(_READY, "data"),
        Input(_READING.result, "data"),
        Input(WAITING, "data"),
    )

    @app.callback(
        Input("train", "n_clicks"),
        State(_READY, "data"),
        _TRAINING.state(),
        *(State(f"training-{name}", "value") for name in ("name", "dimension", "basis", "classes")),
        prevent_initial_call=True,
    )
    def train(
        _: int,
        key: str,
        running: str | None,
        name: str | None,
        dimension: int,
        basis: str,
        classes: str,
    ) -> None:
        members = [member for member in store().get(key, list, "training set") if not member.error]
        options = {
            "name": name or "My model",
            "dimension": dimension,
            "averaging": basis,
            "protocol": classes,
        }
        _TRAINING.start(partial(_train, store(), members, options), running)

    @app.callback(
        Output("trained", "hidden"),
        Output("trained-about", "children"),
        Output("trained-basis", "figure"),
        Input(_TRAINING.result, "data"),
    )
    def show(key: str | None) -> tuple[bool, Any, Any]:
        if (model := store().find(key, Model)) is None:
            return True, None, {}
        about = f"was trained on {model.origin['trained_on']} {model.origin['method']}"
        return False, [html.Strong(f"{model.name} "), about], subspace.basis(model.subspace)

    @app.callback(
        Input("use-model", "n_clicks"),
        State(_TRAINING.result, "data"),
        prevent_initial_call=True,
    )
    def use(_: int, key: str) -> None:
        model_picker.use(Ticket.now("model"), store().get(key, Model, "trained model"))

    @app.callback(
        Input("download-model", "n_clicks"),
        State(_TRAINING.result, "data"),
        prevent_initial_call=True,
    )
    def download(_: int, key: str) -> None:
        model = store().get(key, Model, "trained model")
        send(documents.dumps(model_document(model)), f"{model.name}.json")
