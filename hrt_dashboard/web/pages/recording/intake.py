"""Getting a recording in: dropped files, the examples, and PhysioNet."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, dcc, html

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.io import physionet
from hrt_dashboard.io.files import MAX_FILE_MB, Bundle, File
from hrt_dashboard.io.reading import Parsed, parse, parse_one_of
from hrt_dashboard.io.stored.saved import SavedAnalysis
from hrt_dashboard.resources import DATA_DIR
from hrt_dashboard.simulation.examples import EXAMPLES, example_name
from hrt_dashboard.web import components as ui
from hrt_dashboard.web import uploads
from hrt_dashboard.web.actions import Ticket
from hrt_dashboard.web.job_panel import JobPanel
from hrt_dashboard.web.jobs import JobState, Progress, Queue
from hrt_dashboard.web.pages.recording import reading
from hrt_dashboard.web.pages.recording.ids import Id
from hrt_dashboard.web.pages.recording.reading import Asking
from hrt_dashboard.web.services import services, store
from hrt_dashboard.web.storage.store import Store
from hrt_dashboard.web.view import Opening, keep

Fetch = Callable[[Progress], Parsed]
# A day of beats is smaller than this in most formats.
_LARGE_BYTES = 4_000_000
_FILES, _CHOICE = "recording-files", "recording-choice"
_DATABASE, _RECORD, _FETCH = (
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


@dataclass(frozen=True)
class _Outcome:
    """What became of a file: what was `found`, or the `reason` why nothing was."""

    name: str
    found: Opening | Asking | None
    reason: str = ""


def frame() -> list[Any]:
    """Return what stays in the frame, so that a file opens even if the page is left meanwhile."""
    progress = html.Div(_JOB.layout(), className="notice working opening")
    return [dcc.Store(_FILES), dcc.Store(_CHOICE), progress]


def layout() -> html.Div:
    """Return the drop zone and the other ways in."""
    examples = [
        html.Button(example.title, id={"example": key}) for key, example in EXAMPLES.items()
    ]
    zone = uploads.drop_zone(
        _FILES,
        "Drop a recording here, or click to choose",
        f"Up to {MAX_FILE_MB} MB. Drop a WFDB annotation file together with its header (.hea).",
        subject=_JOB.name,
        store_in_frame=True,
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
        ui.labelled("Record", ui.select(_RECORD, {})),
        html.Button("Download and analyse", id=_FETCH),
    )
    note = ui.muted(
        "The server fetches this public record when you click. Nothing of yours is sent."
    )
    return [html.Details([html.Summary("Open a real record from PhysioNet"), controls, note])]


def _read(own: Store, fetch: Fetch, progress: Progress) -> Opening | Asking:
    parsed = fetch(progress)
    # An overtaken or cancelled file stores nothing, and a saved one leaves the review as it is.
    progress(1, 1)
    if isinstance(parsed.content, SavedAnalysis):
        return Opening.of_saved(own, parsed.content)
    return reading.open_or_ask(own, parsed, keep(own, parsed))


def _open(ticket: Ticket, name: str, fetch: Fetch, n_bytes: int = 0) -> None:
    """Read a recording in a job, whose outcome `_show` is given."""
    own = store()

    def task(progress: Progress) -> _Outcome:
        try:
            return _Outcome(name, _read(own, fetch, progress))
        except InputError as error:
            return _Outcome(name, None, str(error))

    _JOB.start_for(ticket, task, Queue.LARGE_FILES if n_bytes > _LARGE_BYTES else Queue.SMALL_FILES)


def _show(ticket: Ticket, state: JobState) -> None:
    """Show a recording, ask about it, or say why it cannot be read."""
    unfinished = _Outcome("The file", None, state.message or "Please open it again.")
    outcome = store().find(state.result, _Outcome) or unfinished
    if outcome.found:
        outcome.found.show(ticket)
        asking = isinstance(outcome.found, Asking)
        notice = f"{outcome.name} needs an answer on the Recording page." if asking else None
        ticket.answer({Id.MESSAGE: {"children": None}}, if_elsewhere=notice)
        return
    title = f"{outcome.name} was not opened. "
    stays = html.Span(" The recording below is the one loaded before.", className="if-loaded")
    ticket.answer(
        {Id.MESSAGE: {"children": ui.message([html.Strong(title), outcome.reason, stays])}},
        view={"question": None},
        if_elsewhere=title + outcome.reason,
    )


_JOB = JobPanel("recording", on_end=_show)


def register(app: Dash) -> None:
    """Add a callback for each way in. `assets/intake.js` begins the action at the click."""
    _JOB.register(app)

    @app.callback(Input(_FILES, "data"), prevent_initial_call=True)
    def open_dropped(dropped: uploads.Dropped) -> None:
        own, ticket = store(), uploads.ticket_of(dropped, _JOB.name)

        def fetch(_: Progress) -> Parsed:
            with uploads.received(own, dropped) as files:
                return parse_one_of(files)

        names = [File.of(str(entry["name"]), b"").name for entry in dropped]
        name = ", ".join([*names[:3], "…"] if len(names) > 3 else names)
        with uploads.discarded_on_error(own, dropped):
            _open(ticket, name, fetch, uploads.size_of(own, dropped))

    @app.callback(Input(_CHOICE, "data"), prevent_initial_call=True)
    def open_chosen(choice: dict[str, str]) -> None:
        ticket, url = Ticket.of(choice["ticket"]), services().config.physionet_url
        if choice.get("example") in EXAMPLES:
            file = File.on_disk(DATA_DIR / "examples" / example_name(choice["example"]))
            _open(ticket, file.name, lambda _: parse(Bundle(file)))
        elif url is None:
            raise InputError("Fetching from PhysioNet is switched off on this server.")
        else:
            database, record = choice["database"], choice["record"]
            name = f"{database}/{record}"
            _open(ticket, name, lambda _: parse(physionet.fetch(url, database, record)))

    @app.callback(Output(_RECORD, "options"), Output(_RECORD, "value"), Input(_DATABASE, "value"))
    def list_records(database: str) -> tuple[Any, str]:
        records = physionet.DATABASES[database].records
        return ui.as_options({record: record for record in records}), records[1]

    for function, *dependencies in (
        ("example", Input({"example": ALL}, "n_clicks")),
        (
            "physionet",
            Input(_FETCH, "n_clicks"),
            State(_DATABASE, "value"),
            State(_RECORD, "value"),
        ),
    ):
        app.clientside_callback(
            ClientsideFunction("intake", function), *dependencies, prevent_initial_call=True
        )
