"""A progress bar with a cancel button, for one kind of job."""

from dataclasses import dataclass
from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update, set_props

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.web import jobs
from hrt_dashboard.web.components import attributes
from hrt_dashboard.web.services import services, store


@dataclass(frozen=True)
class JobPanel:
    """When a job ends well, the store `result` receives the key of its value.

    The job goes on while its page is closed, and is picked up when the page is opened again.
    """

    name: str

    @property
    def result(self) -> str:
        """The id of the store that callbacks listen to."""
        return self._id("result")

    def _id(self, part: str) -> str:
        return f"{self.name}-{part}"

    def layout(self) -> list[Any]:
        """Return the panel, empty until a job runs."""
        bar = html.Progress(id=self._id("bar"), **attributes(aria_label="Progress"))
        cancel = html.Button("Cancel", id=self._id("cancel"))
        return [
            dcc.Store(self._id("job"), storage_type="session"),
            dcc.Store(self.result, storage_type="session"),
            dcc.Interval(self._id("timer"), interval=300, disabled=True),
            html.Div([bar, cancel], id=self._id("running"), hidden=True, className="row"),
            html.P(id=self._id("status"), role="status", className="muted"),
        ]

    def state(self) -> State:
        """The running job, which `start` needs."""
        return State(self._id("job"), "data")

    def start(self, task: jobs.Task, running: str | None) -> None:
        """Start a job from within a callback."""
        if running and services().jobs.state_of(store(), running).status == "running":
            raise InputError("Wait for the work in progress, or cancel it.")
        set_props(self._id("job"), {"data": services().jobs.start(store(), task)})

    def register(self, app: Dash) -> None:
        """Add the polling and the cancel button."""

        @app.callback(
            Output(self._id("timer"), "disabled"),
            Output(self._id("running"), "hidden"),
            Output(self._id("status"), "children"),
            Output(self._id("status"), "className"),
            Input(self._id("timer"), "n_intervals"),
            Input(self._id("job"), "data"),
        )
        def poll(_: int, job: str | None) -> tuple[Any, ...]:
            if not job:
                return True, True, no_update, no_update
            state = services().jobs.state_of(store(), job)
            if state.status == "running":
                set_props(self._id("bar"), {"value": str(state.done), "max": str(state.total or 1)})
                return (
                    False,
                    False,
                    f"{state.done:,} of {state.total:,} done" if state.total else "Starting…",
                    "muted",
                )
            set_props(self._id("job"), {"data": None})
            if state.result:
                set_props(self.result, {"data": state.result})
            return (
                True,
                True,
                state.message,
                "message error" if state.status == "failed" else "muted",
            )

        @app.callback(
            Input(self._id("cancel"), "n_clicks"), self.state(), prevent_initial_call=True
        )
        def cancel(_: int, job: str) -> None:
            services().jobs.cancel(store(), job)
