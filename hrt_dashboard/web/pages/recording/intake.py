"""Getting a recording in: dropped files, the examples, and PhysioNet."""

from collections.abc import Callable
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, html, set_props
from dash.exceptions import PreventUpdate

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.io import physionet
from hrt_dashboard.io.files import MAX_FILE_MB, Bundle, File
from hrt_dashboard.io.reading import Parsed, parse, parse_one_of
from hrt_dashboard.io.stored.saved import SavedAnalysis
from hrt_dashboard.resources import DATA_DIR
from hrt_dashboard.simulation.examples import EXAMPLES, example_name
from hrt_dashboard.web import components as ui
from hrt_dashboard.web import uploads
from hrt_dashboard.web.pages.recording import reading, rules
from hrt_dashboard.web.pages.recording.ids import Id
from hrt_dashboard.web.services import services, store
from hrt_dashboard.web.view import VIEW, Data, View, keep

_FILES, _DATABASE, _RECORD, _FETCH = (
    "recording-files",
    "physionet-database",
    "physionet-record",
    "physionet-open",
)
_EXPLAINED = (
    (
        "What it is",
        "After a ventricular premature beat (VPB) a healthy heart speeds up briefly, then slows. "
        "This turbulence is blunted in people at risk of cardiac death.",
    ),
    (
        "What you get",
        "Turbulence onset and slope with their uncertainty, every beat that they rest on, a test "
        "against this person's own noise, and a page for the file.",
    ),
    (
        "What it reads",
        "WFDB and ISHNE annotations, RR lists and tables as text, CSV or Excel, Polar, Firstbeat "
        "and Garmin files, and saved analyses. Also in zip or gzip.",
    ),
)


def layout() -> html.Div:
    """Return the drop zone and the other ways in."""
    examples = [
        html.Button(example.title, id={"example": key}) for key, example in EXAMPLES.items()
    ]
    zone = uploads.drop_zone(
        _FILES,
        "Drop a recording here, or click to choose",
        f"Up to {MAX_FILE_MB} MB. Drop a WFDB annotation file together with its header (.hea).",
    )
    others = [ui.row(html.Span("Synthetic examples", className="label"), *examples), *_physionet()]
    return html.Div(
        [
            ui.heading(
                "Is heart rate turbulence normal?",
                "Drop in the beats of a Holter recording and read the answer in seconds.",
            ),
            ui.card(zone, html.Div(others, className="others"), className="card intake"),
            html.Div(id=Id.MESSAGE),
            html.Div(
                [html.Div([html.H2(title), ui.muted(text)]) for title, text in _EXPLAINED],
                className="columns three explained",
            ),
        ],
        className="stack",
    )


def _physionet() -> list[html.Details]:
    if services().config.physionet_url is None:
        return []
    databases = {key: f"{key}: {database.title}" for key, database in physionet.DATABASES.items()}
    controls = ui.row(
        ui.labelled("Database", ui.select(_DATABASE, databases, "nsr2db"), className="field wide"),
        ui.labelled("Record", ui.select(_RECORD, {}, searchable=True)),
        html.Button("Download and analyse", id=_FETCH),
    )
    note = ui.muted(
        "The server fetches this public record when you click. Nothing of yours is sent."
    )
    return [html.Details([html.Summary("Open a real record from PhysioNet"), controls, note])]


def _open(data: Data, name: str, fetch: Callable[[], Parsed]) -> None:
    """Show a recording, ask about it, or say why it cannot be read."""
    view = View.of(data)
    set_props(Id.MESSAGE, {"children": None})
    try:
        parsed = fetch()
        if isinstance(parsed.content, SavedAnalysis):
            set_props(Id.QUESTION, {"data": None})
            view.open_saved(parsed.content)
            rules.FORM.show(parsed.content.settings)
        else:
            reading.open_or_ask(view, parsed, keep(store(), parsed))
    except InputError as error:
        stays = " The recording below is the one loaded before." if view.recording else ""
        set_props(Id.QUESTION, {"data": None})
        set_props(
            Id.MESSAGE,
            {"children": ui.message([html.Strong(f"{name} was not opened. "), f"{error}{stays}"])},
        )


def register(app: Dash) -> None:
    """Add a callback for each way in."""

    @app.callback(Input(_FILES, "data"), State(VIEW, "data"), prevent_initial_call=True)
    def open_dropped(dropped: uploads.Dropped, data: Data) -> None:
        with uploads.received(store(), dropped) as files:
            name = ", ".join(file.name for file in files[:3]) + ", …" * (len(files) > 3)
            _open(data, name, lambda: parse_one_of(files))

    @app.callback(
        Input({"example": ALL}, "n_clicks"), State(VIEW, "data"), prevent_initial_call=True
    )
    def open_example(clicks: list[Any], data: Data) -> None:
        if not any(clicks) or ctx.triggered_id["example"] not in EXAMPLES:
            raise PreventUpdate
        file = File.on_disk(DATA_DIR / "examples" / example_name(ctx.triggered_id["example"]))
        _open(data, file.name, lambda: parse(Bundle(file)))

    @app.callback(Output(_RECORD, "options"), Output(_RECORD, "value"), Input(_DATABASE, "value"))
    def list_records(database: str) -> tuple[Any, str]:
        records = physionet.DATABASES[database].records
        return list(records), records[1]

    @app.callback(
        Input(_FETCH, "n_clicks"),
        State(_DATABASE, "value"),
        State(_RECORD, "value"),
        State(VIEW, "data"),
        running=[
            (Output(_FETCH, "disabled"), True, False),
            (Output(_FETCH, "children"), "Downloading…", "Download and analyse"),
        ],
        prevent_initial_call=True,
    )
    def open_from_physionet(_: int, database: str, record: str, data: Data) -> None:
        if (url := services().config.physionet_url) is None:
            raise InputError("Fetching from PhysioNet is switched off on this server.")
        _open(data, f"{database}/{record}", lambda: parse(physionet.fetch(url, database, record)))
