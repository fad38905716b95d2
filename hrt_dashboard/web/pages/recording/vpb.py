"""Every VPB: the timeline, the table, and the one that is selected."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from dash import ClientsideFunction, Dash, Input, Output, State, html

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.arrays import cut
from hrt_dashboard.core.edits import Action, edit_at
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.selection import Reason, tachograms
from hrt_dashboard.figures import subspace, theme
from hrt_dashboard.figures import tachograms as plots
from hrt_dashboard.io.formats.wfdb_record import Waveform, read_strip
from hrt_dashboard.web import components as ui
from hrt_dashboard.web.pages.recording.ids import Id
from hrt_dashboard.web.services import store
from hrt_dashboard.web.view import Data, Loaded, View
from hrt_dashboard.wording.finding import rejection_counts
from hrt_dashboard.wording.numbers import clock_text, number, plural
from hrt_dashboard.wording.rules import REASON_TITLES, explain

_GRID, _FILTER, _EXCLUDE, _RESTORE_ALL = "vpb-grid", "vpb-filter", "vpb-exclude", "vpb-restore-all"
_STRIP_S = (-4, 6)
_COLUMNS = [
    {
        "field": "time_s",
        "headerName": "Time",
        "width": 84,
        "valueFormatter": {"function": "params.data.clock"},
    },
    ui.number_column("coupling", "Coupling (ms)", 0, width=80),
    ui.number_column("pause", "Pause (ms)", 0, width=62),
    ui.number_column("onset", "TO (%)", 2, width=66),
    ui.number_column("slope", "TS (ms/RR)", 2, width=74),
    {
        "field": "status",
        "headerName": "Status",
        "flex": 1,
        "minWidth": 110,
        "tooltipField": "status",
        "cellClassRules": {"rejected": "!params.data.used"},
    },
]


def layout() -> html.Section:
    """Return the section."""
    shown = ui.toggle(
        _FILTER, {"all": "All", "used": "Used", "rejected": "Not used"}, "all", "VPBs listed"
    )
    listing = ui.card(
        html.Div([html.H3("All VPBs"), shown], className="card-head"),
        ui.grid(_GRID, _COLUMNS, 372, on_pick="pickVpb"),
        ui.muted(id="rejections"),
    )
    buttons = ui.row(
        html.Button("← Previous", id="vpb-previous"),
        html.Button("Next →", id="vpb-next"),
        html.Button("Exclude", id=_EXCLUDE),
        html.Button("Restore all", id=_RESTORE_ALL, hidden=True),
    )
    return ui.section(
        "The beats behind it",
        "Click a VPB on the timeline or in the table to inspect it. Exclude one "
        "that is wrong, and every figure follows.",
        ui.card(
            ui.painted_plot(
                Id.TIMELINE,
                "Heart rate and VPBs through the recording",
                "Drag to zoom in; double-click to zoom out.",
                height=230,
            )
        ),
        ui.columns(
            listing, ui.card(buttons, ui.painted_plot("vpb", html.Span(id="vpb-title"), height=310))
        ),
        ui.card(
            ui.painted_plot("ecg", "ECG around the selected VPB", height=300),
            id="ecg-card",
            hidden=True,
        ),
        id="vpbs",
    )


def selected_or_first(result: Analysis, selections: Sequence[Data]) -> int | None:
    """Return the first wanted VPB that this result has, or else its first usable one."""
    wanted = [entry["index"] for entry in selections if entry]
    choices = (*wanted, *result.used.index[:1].tolist(), *result.candidates.index[:1].tolist())
    return next((index for index in choices if index in result.candidates.index), None)


def list_outputs(result: Analysis) -> dict[str, Any]:
    """Return the table as packed columns, which the browser turns into rows."""
    recording, found = result.recording, result.candidates
    measures = np.full((2, result.n_vpbs), np.nan)
    measures[:, found.used] = result.used.onset_pct, result.used.slope_ms_per_rr
    coupling, pause = cut(recording.rr_ms, found.index, 0, 2, np.nan).T
    columns = {
        "id": found.index,
        "time_s": recording.beat_time_s[found.index + 1],
        "flags": found.reasons,
    }
    columns |= {"coupling": coupling, "pause": pause, "onset": measures[0], "slope": measures[1]}
    statuses = {
        flags: ", ".join(REASON_TITLES[reason] for reason in Reason(flags)) or "Used"
        for flags in np.unique(found.reasons).tolist()
    }
    counts = "; ".join(
        f"{REASON_TITLES[reason].lower()} {n:,}" for reason, n in rejection_counts(result)
    )
    rows = {name: theme.packed(values, "f8")["bdata"] for name, values in columns.items()}
    return {
        f"{Id.ROWS}.data": {
            "columns": rows,
            "statuses": statuses,
            "start": recording.start_clock_s,
        },
        "rejections.text": f"Why VPBs are not used (one can fail several rules): {counts}."
        if counts
        else "",
        f"{_RESTORE_ALL}.hidden": not result.excluded,
    }


def _account(result: Analysis, index: int, flags: Reason) -> list[Any]:
    at = result.settings.intervals_before
    row = tachograms(result.recording, np.array([index]), result.settings)[0]
    reference = row[:at].mean()
    timing = ""
    if np.isfinite(row[: at + 2]).all() and reference > 0:
        coupling, pause = (
            f"{value:.0f} ms ({100 * value / reference:.1f} %)" for value in row[at : at + 2]
        )
        timing = f"Reference {reference:.0f} ms, coupling {coupling}, pause {pause}."
    if flags:
        reasons = " ".join(explain(reason, result.settings) for reason in flags)
        return [ui.message([html.Strong("Not used. "), reasons], "warning"), html.P(timing)]
    place = int(np.searchsorted(result.used.index, index))
    t, shape, ratio, learned = (
        number(scores[place]) for scores in result.used.scored.scores.values()
    )
    scored = (
        f"Detector scores: subspace energy {t}, mean shape {shape}, "
        f"Neyman-Pearson {ratio}, learned {learned}."
    )
    return [html.P([html.Strong("Used. "), f"{timing} {scored}"])]


def _ecg(loaded: Loaded, index: int) -> theme.Figure | None:
    if not (loaded.source and loaded.source.waveform):
        return None
    try:
        waveform = store().get(loaded.source.waveform, Waveform, "ECG")
        if (
            loaded.resolved
            and loaded.resolved.fs_hz != waveform.header.fs_hz
            and loaded.source.chosen.fs_hz
        ):
            return theme.empty("The ECG's sampling rate is not the one chosen for the beats.")
        start_s, stop_s = loaded.recording.beat_time_s[index + 1] + np.array(_STRIP_S)
        return plots.ecg(read_strip(waveform, start_s, stop_s), loaded.recording, index)
    except InputError as error:
        return theme.empty(str(error).partition(":")[0] + ": the waveform is missing or cut off.")


def detail_outputs(result: Analysis, loaded: Loaded, index: int | None) -> dict[str, Any]:
    """Return everything that depends on which VPB is selected."""
    if index is None:
        return {f"{Id.SHOWN}.data": None}
    recording, place = result.recording, int(np.searchsorted(result.candidates.index, index))
    flags = Reason(int(result.candidates.reasons[place]))
    moment = clock_text(recording.beat_time_s[index + 1], recording.start_clock_s)
    figures = {"vpb": plots.single(result, index), Id.SIGNALS: subspace.signals(result, index)}
    if strip := _ecg(loaded, index):
        figures["ecg"] = strip
    return {
        **{
            f"{name}.figure": theme.marked(figure, recording.synthetic)
            for name, figure in figures.items()
        },
        f"{Id.SHOWN}.data": {"index": index},
        "vpb-title.text": f"Number {place + 1:,} of {plural(result.n_vpbs, 'VPB')}, at {moment}",
        "vpb-caption.children": _account(result, index, flags),
        "ecg-card.hidden": strip is None,
        f"{_EXCLUDE}.text": "Restore" if Reason.EXCLUDED in flags else "Exclude",
        f"{_EXCLUDE}.disabled": bool(flags) and Reason.EXCLUDED not in flags,
    }


def register(app: Dash) -> None:
    """Link the table, the plots and the buttons."""

    @app.callback(
        Input(_EXCLUDE, "n_clicks"),
        State(Id.DRAWN, "data"),
        State(Id.SELECTED, "data"),
        State(Id.SHOWN, "data"),
        prevent_initial_call=True,
    )
    def exclude_or_restore(_: int, data: Data, *selections: Data) -> None:
        # The VPB last asked for, even if the page has not caught up with it yet.
        view = View.of(data)
        result = view.analysis()
        index = selected_or_first(result, selections)
        if index is not None and (index in result.excluded or index in result.used.index):
            edit = edit_at(Action.EXCLUDE, result.recording, index)
            added = [] if index in result.excluded else [edit]
            view.change_edits(lambda edits: [other for other in edits if other != edit] + added)

    @app.callback(
        Input(_RESTORE_ALL, "n_clicks"), State(Id.DRAWN, "data"), prevent_initial_call=True
    )
    def restore_all(_: int, data: Data) -> None:
        View.of(data).change_edits(lambda _: ())

    def in_browser(function: str, *dependencies: Any) -> None:
        app.clientside_callback(
            ClientsideFunction("recording", function), *dependencies, prevent_initial_call=True
        )

    in_browser("listRows", Input(Id.ROWS, "data"), Input(_FILTER, "value"))
    in_browser("showAll", Output(_FILTER, "value"), Input(Id.OPENED, "data"))
    in_browser("highlight", Input(Id.SHOWN, "data"))
    in_browser(
        "step",
        Input("vpb-previous", "n_clicks"),
        Input("vpb-next", "n_clicks"),
        State(Id.SHOWN, "data"),
    )
