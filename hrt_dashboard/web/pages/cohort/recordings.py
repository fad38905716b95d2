"""The cohort's recordings: adding them, and one row for each."""

from dataclasses import asdict
from functools import partial
from typing import Any

from dash import Dash, Input, Output, State, dcc, html, set_props

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.indices import INDICES
from hrt_dashboard.studies import tables
from hrt_dashboard.studies.cohort import COLUMN_TITLES, Method
from hrt_dashboard.web import components as ui
from hrt_dashboard.web import uploads
from hrt_dashboard.web.pages.cohort import work
from hrt_dashboard.web.pages.cohort.work import COHORT, JOB, Cohort
from hrt_dashboard.web.services import store
from hrt_dashboard.web.state import go_to, send
from hrt_dashboard.web.storage.errors import ExpiredError
from hrt_dashboard.web.view import VIEW, Data, Loaded, View, model_key
from hrt_dashboard.wording.numbers import plural

_FILES, _DENOISE, _GRID, _PICKED = "cohort-files", "cohort-denoise", "cohort-grid", "cohort-picked"
_FIRST = ("n_used", "onset_pct", "slope_ms_per_rr", "category", "sham_p_value")


def _value_column(key: str) -> dict[str, Any]:
    index = INDICES.get(key)
    if index is None:
        return ui.number_column(key, COLUMN_TITLES[key], 0, width=116)
    title = f"{index.title}, {index.unit}" if index.unit else index.title
    return ui.number_column(key, title, index.decimals, width=128)


_COLUMNS = [
    {
        "field": "file",
        "headerName": "Recording",
        "pinned": "left",
        "width": 170,
        "tooltipField": "file",
        "cellClass": "link",
    },
    *map(_value_column, dict.fromkeys((*_FIRST, *COLUMN_TITLES))),
    {"field": "warnings", "headerName": "Warnings", "width": 420, "tooltipField": "warnings"},
]


def layout() -> html.Section:
    """Return the section."""
    zone = uploads.drop_zone(
        _FILES,
        "Drop recordings or a zip, or click to choose",
        "Any format that the Recording page reads. Bring WFDB headers along.",
        adds=True,
    )
    denoise = dcc.Checklist(
        ui.as_options({"on": "Also denoise, for local physiology (about a second more each)"}),
        [],
        id=_DENOISE,
        persistence=True,
        persistence_type="session",
    )
    others = [
        ui.row(
            html.Button("Try a synthetic cohort", id="cohort-synthetic"),
            ui.muted("Simulated hearts, invented outcomes."),
        ),
        denoise,
    ]
    actions = ui.row(
        html.Button(
            "Recompute with the current settings",
            id="cohort-recompute",
            className="primary",
            hidden=True,
        ),
        html.Button("Download (CSV)", id="cohort-csv"),
        html.Button("Clear", id="cohort-clear"),
    )
    listing = ui.card(
        html.Div([html.H3(id="cohort-title"), actions], className="card-head"),
        ui.muted(id="cohort-method"),
        ui.grid(_GRID, _COLUMNS, 380, on_pick="pickRecording"),
        html.Div(id="cohort-failed", className="stack tight"),
        id="cohort-listing",
        hidden=True,
    )
    local = ui.card(
        html.Div(
            [
                html.H3("Local physiology: mean slopes"),
                html.Button("Download (CSV)", id="cohort-local-csv"),
            ],
            className="card-head",
        ),
        html.Div(id="cohort-local-table"),
        id="cohort-local",
        hidden=True,
    )
    return ui.section(
        "1. Recordings",
        "All are analysed with the settings and the model of the Recording page.",
        dcc.Store(_PICKED),
        ui.card(
            html.Div([zone, html.Div(others, className="others")], className="columns two"),
            *JOB.layout(),
            html.Div(id="cohort-message"),
        ),
        listing,
        local,
    )


def _method(data: Data, denoise: list[str]) -> Method:
    view = View.of(data)
    return Method(view.settings, view.chosen_model(), denoise=bool(denoise))


def _listing(cohort: Cohort, method: Method) -> dict[str, dict[str, Any]]:
    rows, own = cohort.rows, cohort.method
    data = [
        {"id": k, "file": r.file, "warnings": " ".join(r.warnings)} | r.values
        for k, r in enumerate(rows)
        if not r.error
    ]
    failed = [[row.file, row.error] for row in rows if row.error]
    title: list[Any] = [f"{plural(len(data), 'recording')} "]
    if any(row.synthetic for row in rows):
        title.append(
            ui.badge(
                "Synthetic"
                if all(row.synthetic or row.error for row in rows)
                else "Some synthetic",
                "synthetic",
            )
        )
    failures = [
        ui.message(f"{plural(len(failed), 'file')} could not be read.", "warning"),
        ui.table([["File", "Reason"], *failed[:200]], "Files that failed"),
    ]
    local = tables.local_slopes_table(rows)
    warned = sum(bool(row.warnings) for row in rows if not row.synthetic)
    cautions = f" Warnings, for {plural(warned, 'recording')}, are in the last column." * bool(
        warned
    )
    return {
        _GRID: {"rowData": data, "style": {"height": f"{min(66 + 32 * max(len(data), 2), 380)}px"}},
        "cohort-title": {"children": title},
        "cohort-method": {
            "children": (
                f"{own.settings.summary()}; model {own.model.name}. Click a row to open its "
                f"recording. VPB: ventricular premature beat.{cautions}"
            )
        },
        "cohort-failed": {"children": failures if failed else None},
        "cohort-recompute": {"hidden": cohort.follows(method)},
        "cohort-local-table": {
            "children": [ui.table(local.shown, local.title), ui.muted(local.note)]
        },
    }


def register(app: Dash) -> None:
    """Add the callbacks."""
    JOB.register(app)
    context = (JOB.state(), State(COHORT, "data"), State(VIEW, "data"), State(_DENOISE, "value"))

    @app.callback(Input(_FILES, "data"), *context, prevent_initial_call=True)
    def add(
        dropped: uploads.Dropped,
        running: str | None,
        key: str | None,
        data: Data,
        denoise: list[str],
    ) -> None:
        with uploads.discarded_on_error(store(), dropped):
            cohort = store().find(key, Cohort)
            if key and cohort is None:
                ui.notify("The earlier recordings have expired, so these start a new cohort.")
            JOB.start(partial(work.add, store(), cohort, dropped, _method(data, denoise)), running)

    @app.callback(Input("cohort-synthetic", "n_clicks"), *context, prevent_initial_call=True)
    def simulate(
        _: int, running: str | None, key: str | None, data: Data, denoise: list[str]
    ) -> None:
        if (cohort := store().find(key, Cohort)) and not cohort.invented_outcomes:
            raise InputError(
                "The synthetic cohort would replace your recordings. Clear them first."
            )
        JOB.start(partial(work.synthetic, store(), _method(data, denoise)), running)

    @app.callback(Input("cohort-recompute", "n_clicks"), *context, prevent_initial_call=True)
    def recompute(_: int, running: str | None, key: str, data: Data, denoise: list[str]) -> None:
        JOB.start(
            partial(
                work.recompute, store(), store().get(key, Cohort, "cohort"), _method(data, denoise)
            ),
            running,
        )

    @app.callback(
        Output("cohort-listing", "hidden"),
        Output("cohort-local", "hidden"),
        Output("cohort-message", "children"),
        Input(COHORT, "data"),
        Input(_DENOISE, "value"),
        State(VIEW, "data"),
    )
    def show(key: str | None, denoise: list[str], data: Data) -> tuple[bool, bool, Any]:
        if not key:
            return True, True, None
        try:
            cohort = store().get(key, Cohort, "cohort")
        except ExpiredError as error:
            return True, True, ui.message(str(error), "warning")
        for component, props in _listing(cohort, _method(data, denoise)).items():
            set_props(component, props)
        return False, not cohort.method.denoise, None

    _register_exits(app)


def _register_exits(app: Dash) -> None:
    @app.callback(
        Input("cohort-clear", "n_clicks"),
        State(COHORT, "data"),
        State(VIEW, "data"),
        prevent_initial_call=True,
    )
    def clear(_: int, key: str, data: Data) -> None:
        cohort, in_view = store().find(key, Cohort), store().find(View.of(data).recording, Loaded)
        for member, _row in cohort.members if cohort else ():
            if member.source and not (
                in_view and in_view.source and in_view.source.parsed == member.source.parsed
            ):
                store().delete(member.source.parsed)
        store().delete(key)
        set_props(COHORT, {"data": None})

    @app.callback(
        Input(_PICKED, "data"),
        State(COHORT, "data"),
        State(VIEW, "data"),
        prevent_initial_call=True,
    )
    def open_recording(picked: dict[str, int], key: str, data: Data) -> None:
        cohort = store().get(key, Cohort, "cohort")
        loaded = cohort.members[picked["index"]][0].load(store())
        # With the cohort's own method, so that the page shows the row's numbers.
        View.of(data).open(
            loaded, rules=asdict(cohort.method.settings), model=model_key(cohort.method.model)
        )
        go_to("")

    def export(make: Any, name: str, _: int, key: str) -> None:
        cohort = store().get(key, Cohort, "cohort")
        send(
            tables.as_csv(
                make(cohort.rows), cohort.method, None, any(row.synthetic for row in cohort.rows)
            ),
            name,
        )

    for button, make, name in (
        ("cohort-csv", tables.recordings_table, "recordings.csv"),
        ("cohort-local-csv", tables.local_slopes_table, "local-physiology.csv"),
    ):
        app.callback(Input(button, "n_clicks"), State(COHORT, "data"), prevent_initial_call=True)(
            lambda clicks, key, make=make, name=name: export(make, name, clicks, key)
        )
