"""The report, the tables and the saved analysis."""

import json
from pathlib import PurePosixPath
from typing import Any

from dash import ALL, Dash, Input, State, ctx, html
from dash.exceptions import PreventUpdate

from hrt_dashboard.io import exports
from hrt_dashboard.io.stored import saved
from hrt_dashboard.web import components as ui
from hrt_dashboard.web.pages.recording import physiology
from hrt_dashboard.web.state import send
from hrt_dashboard.web.view import VIEW, Data, View

_KINDS = {
    "pdf": "Report (PDF)",
    "csv": "VPBs (CSV)",
    "json": "Result (JSON)",
    "saved": "Save analysis",
}


def layout() -> html.Div:
    """Return the buttons."""
    return ui.row(
        *(
            html.Button(title, id={"export": kind}, className="primary" if kind == "pdf" else "")
            for kind, title in _KINDS.items()
        )
    )


def register(app: Dash) -> None:
    """Add the callback."""

    @app.callback(
        Input({"export": ALL}, "n_clicks"),
        State(VIEW, "data"),
        State(physiology.TUNING, "value"),
        *physiology.FORM.states(),
        prevent_initial_call=True,
    )
    def export(clicks: list[Any], data: Data, tuning: str, *values: Any) -> None:
        if not any(clicks):
            raise PreventUpdate
        view, kind = View.of(data), ctx.triggered_id["export"]
        result = view.analysis()
        stem = PurePosixPath(result.recording.name.removesuffix(".gz")).stem
        if kind == "pdf":
            from hrt_dashboard.report.pdf import report

            return send(report([result]), f"{stem}-report.pdf")
        if kind == "saved":
            return send(saved.dumps(result), f"{stem}-analysis.json")
        slopes = None
        if result.n_used <= physiology.MOST_VPBS:
            slopes = physiology.denoised_for(
                view, result, physiology.Choice.of(tuning, list(values))
            ).slope_ms_per_rr
        if kind == "csv":
            return send(exports.vpb_table(result, slopes), f"{stem}-vpbs.csv")
        document = exports.result_document(result, with_vpbs=True, denoised_slopes=slopes)
        return send(json.dumps(document, allow_nan=False, indent=1), f"{stem}-result.json")
