"""How this file was read: one line that opens into a preview, where choices can be changed."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, set_props
from dash.exceptions import PreventUpdate

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.recording import BEAT_NAMES
from hrt_dashboard.io.reading import Parsed
from hrt_dashboard.io.tabular.assembly import is_labelled_all_normal
from hrt_dashboard.io.tabular.subjects import subject_names
from hrt_dashboard.io.tabular.table import (
    ALL_SUBJECTS,
    LABEL_POSITIONS,
    NO_COLUMN,
    NOT_A_BEAT,
    UNITS,
    Column,
    QuestionError,
    ReadOptions,
    Table,
)
from hrt_dashboard.web import components as ui
from hrt_dashboard.web.actions import Ticket
from hrt_dashboard.web.elements import Box
from hrt_dashboard.web.pages.recording.ids import Id
from hrt_dashboard.web.services import store
from hrt_dashboard.web.storage.store import Store
from hrt_dashboard.web.view import VIEW, Data, Loaded, Opening, Source, View, read
from hrt_dashboard.wording.numbers import clock_text, duration_text

_PANEL, _SHOWING, _ERROR = "reading-panel", "reading-showing", "reading-error"
_PREVIEW_ROWS = 6
_YES_NO = {True: "yes", False: "no"}
_MEANINGS = {symbol: f"{symbol}: {name}" for symbol, name in BEAT_NAMES.items()} | {
    NOT_A_BEAT: "not a beat"
}


@dataclass(frozen=True, eq=False)
class Question:
    """A file that waits for an answer. The recording in view stays meanwhile."""

    source: Source
    text: str
    option: str
    so_far: ReadOptions


@dataclass(frozen=True)
class Asking:
    """The key of a stored `Question`."""

    question: str

    def show(self, ticket: Ticket) -> None:
        """Ask it, unless the action has been overtaken."""
        ticket.answer(view={"question": self.question})


def layout() -> list[Any]:
    """Return the place of the panel."""
    return [html.Div(id=_PANEL), dcc.Store(_SHOWING)]


def open_or_ask(own: Store, parsed: Parsed, source: Source) -> Opening | Asking:
    """Make the file ready to be put in view, or the question that is needed to read it."""
    try:
        return Opening.of(own, read(parsed, source))
    except QuestionError as error:
        return Asking(own.put(Question(source, str(error), error.option, error.so_far)))


def _source_shown(showing: str | None) -> Source | None:
    """Return the file that the panel shows, even if the view has moved on meanwhile."""
    return (store().find(showing, Question) or store().get(showing, Loaded, "file")).source


def _one_line(loaded: Loaded, table: Table | None) -> str:
    recording, options = loaded.recording, loaded.resolved
    parts = [loaded.format]
    if options and table:
        parts.append(
            f"samples at {options.fs_hz:g} Hz"
            if options.unit == "ticks"
            else UNITS[str(options.unit)]
        )
        roles = {
            "intervals": options.rr_column,
            "times": options.time_column,
            "labels": options.label_column,
        }
        if table.lines is not None and len(table.columns) > 1:
            parts.append(
                ", ".join(
                    f"{role} from {c.title}"
                    for role, key in roles.items()
                    if (c := table.column(key))
                )
            )
        parts += (
            [LABEL_POSITIONS[options.label_position]]
            if options.label_position in ("start", "both")
            else []
        )
        if options.subject is not None:
            parts.append(f"subject {options.subject}")
        if options.skip_first:
            parts.append("first row dropped")
    symbols, counts = np.unique(
        recording.labels[~np.isnan(recording.rr_ms)].view(np.uint32), return_counts=True
    )
    labels = ", ".join(f"{counts[k]:,} {chr(symbols[k])}" for k in np.argsort(-counts))
    if recording.labels_inferred:
        labels += " (inferred)"
    return " · ".join([*parts, labels, duration_text(recording.duration_s)])


def _cell(column: Column, row: int) -> str:
    if column.codes is not None:
        return column.words[column.codes[row]]
    assert column.numbers is not None
    value = column.numbers[row]
    if np.isnan(value):
        return "unreadable"
    return clock_text(value, None) + f"{value % 1:.3f}"[1:] if column.is_clock else f"{value:.12g}"


def _form(table: Table, chosen: ReadOptions, found: ReadOptions, asked: str = "") -> list[Any]:
    """Every control is empty unless the user set it, and shows what was detected as its hint."""

    def pick(name: str, label: str, options: dict[Any, str]) -> html.Div:
        hint = options.get(getattr(found, name), "detect")
        control = ui.select(
            {"reading": name}, options, getattr(chosen, name), clearable=True, placeholder=hint
        )
        return ui.labelled(label, control, className="field asked" if name == asked else "field")

    names = {c.number: f"{c.number}: {c.title}" if c.heading else c.title for c in table.columns}
    columns: dict[Any, str] = {**names, NO_COLUMN: "none"}
    hint = f"{found.fs_hz:g}" if found.fs_hz else ""
    rate = Box({"reading": "fs_hz"}, chosen.fs_hz, placeholder=hint)
    fields = [
        pick("rr_column", "Intervals", columns),
        pick("time_column", "Beat times", columns),
        pick("label_column", "Labels", columns),
        pick("unit", "Unit", UNITS),
        ui.labelled(
            "Sampling rate (Hz)", rate, className="field asked" if asked == "fs_hz" else "field"
        ),
        pick(
            "label_position",
            "Label position",
            {
                "end": "ends its interval",
                "start": "starts its interval",
                "both": "on both intervals",
            },
        ),
        pick("skip_first", "Drop the first row", _YES_NO),
        pick("infer_labels", "Infer VPBs from intervals", _YES_NO),
    ]
    if people := {name: name for name in subject_names(table)}:
        if table.subjects:
            people.setdefault(ALL_SUBJECTS, "all, as one recording")
        fields.insert(0, pick("subject", "Subject", people))
    label = table.column(found.label_column)
    for word, count in label.word_counts().items() if label else ():
        assert label is not None
        known = found.label_meanings.get(word, "")
        control = ui.select(
            {"meaning": f"{label.number}:{label.words.index(word)}"},
            _MEANINGS,
            chosen.label_meanings.get(word),
            clearable=True,
            placeholder=_MEANINGS.get(known, "choose"),
        )
        fields.append(
            ui.labelled(
                f"Label “{word}” ({count:,}×)",
                control,
                className="field" if known else "field asked",
            )
        )
    rows = range(min(_PREVIEW_ROWS, table.n_rows))
    lines = [row + 1 if table.lines is None else int(table.lines[row]) for row in rows]
    preview = [
        ["Row" if table.lines is None else table.place.capitalize(), *list(names.values())[:12]]
    ]
    preview += [
        [str(line), *(_cell(c, row) for c in table.columns[:12])]
        for line, row in zip(lines, rows, strict=True)
    ]
    return [
        html.Div(
            [html.Div(fields, className="fields"), ui.table(preview, "First rows of the file")],
            className="columns wide-left",
        ),
        ui.row(
            html.Button("Read the file this way", id="reading-apply", className="primary"),
            ui.muted("Grey values were detected. Choose another to overrule one."),
        ),
        html.Div(id=_ERROR),
    ]


def _parsed(source: Source) -> tuple[Parsed, Table]:
    parsed = store().get(source.parsed, Parsed, "file")
    assert isinstance(parsed.content, Table)
    return parsed, parsed.content


def _asking(question: Question, view: View) -> html.Div:
    parsed, table = _parsed(question.source)
    stays = []
    if view.recording:
        stays = [ui.muted("Until then, the result below is that of the recording loaded before.")]
    return ui.card(
        ui.message([html.Strong(f"{parsed.name} needs an answer. "), question.text], "warning"),
        *_form(table, question.source.chosen, question.so_far.over(table.known), question.option),
        *stays,
    )


def _telling(loaded: Loaded) -> html.Div:
    table = _parsed(loaded.source)[1] if loaded.source else None
    summary = html.Summary(
        [
            html.Strong("How this file was read "),
            html.Span(_one_line(loaded, table), id="reading-line", className="muted"),
        ],
        id="reading-summary",
    )
    offer = []
    if loaded.resolved and is_labelled_all_normal(loaded.recording, loaded.resolved):
        offer = [
            ui.row(
                ui.muted("Every beat is labelled normal."),
                html.Button("Infer VPBs from the intervals", id="reading-infer"),
            )
        ]
    return ui.card(
        html.Details([summary, html.Div(id="reading-form")]), *offer, className="card slim"
    )


def register(app: Dash) -> None:
    """Add the panel's callbacks."""

    @app.callback(
        Output(_PANEL, "children"),
        Output(_SHOWING, "data"),
        Input(Id.OPENED, "data"),
        Input(Id.QUESTION, "data"),
        State(VIEW, "data"),
        State(_SHOWING, "data"),
    )
    def show(_: Any, asked: str | None, data: Data, showing: str | None) -> tuple[Any, str | None]:
        view = View.of(data)
        if (asked or view.recording) == showing:
            raise PreventUpdate
        if question := store().find(asked, Question):
            return _asking(question, view), asked
        loaded = store().find(view.recording, Loaded)
        return (_telling(loaded), view.recording) if loaded else (None, None)

    @app.callback(
        Output("reading-form", "children"),
        Input("reading-summary", "n_clicks"),
        State(VIEW, "data"),
        prevent_initial_call=True,
    )
    def fill_when_opened(clicks: int | None, data: Data) -> Any:
        if clicks != 1:
            raise PreventUpdate
        loaded = View.of(data).loaded()
        if not (loaded.source and loaded.resolved):
            return ui.muted(
                "These beats were not read from a table, so there is nothing to change."
            )
        return _form(_parsed(loaded.source)[1], loaded.source.chosen, loaded.resolved)

    @app.callback(
        Input("reading-apply", "n_clicks"),
        State({"reading": ALL}, "value"),
        State({"meaning": ALL}, "value"),
        State(_SHOWING, "data"),
        prevent_initial_call=True,
    )
    def read_again(clicks: int | None, _choices: Any, _meanings: Any, showing: str | None) -> None:
        if not clicks or (source := _source_shown(showing)) is None:
            raise PreventUpdate
        parsed, table = _parsed(source)
        try:
            set_props(_ERROR, {"children": None})
            source = replace(source, chosen=_chosen(table, *ctx.states_list[:2]))
            open_or_ask(store(), parsed, source).show(Ticket.now("recording"))
        except InputError as error:
            set_props(_ERROR, {"children": ui.message(str(error))})

    @app.callback(
        Input("reading-infer", "n_clicks"), State(_SHOWING, "data"), prevent_initial_call=True
    )
    def infer(clicks: int | None, showing: str | None) -> None:
        if clicks and (source := _source_shown(showing)):
            source = replace(source, chosen=replace(source.chosen, infer_labels=True))
            open_or_ask(store(), _parsed(source)[0], source).show(Ticket.now("recording"))


def _chosen(
    table: Table, choices: list[dict[str, Any]], meanings: list[dict[str, Any]]
) -> ReadOptions:
    words = {f"{c.number}:{k}": word for c in table.columns for k, word in enumerate(c.words)}
    return ReadOptions(
        **{state["id"]["reading"]: state.get("value") for state in choices},
        label_meanings={words[s["id"]["meaning"]]: s["value"] for s in meanings if s.get("value")},
    )
