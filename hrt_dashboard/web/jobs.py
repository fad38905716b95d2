"""Long work in threads. Its state lies in the visitor's store, so any process can report on it."""

import contextlib
import secrets
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.web.config import Config
from hrt_dashboard.web.security import log_failure
from hrt_dashboard.web.storage.store import Store

Progress = Callable[[int, int], None]
Task = Callable[[Progress], Any]
UNEXPECTED = "Something went wrong on the server. What you had loaded is unchanged."
_REPORT_EVERY_S = 0.15
_SILENT_FOR_S = 300


@dataclass(frozen=True)
class JobState:
    """`status` is `running`, `done`, `cancelled` or `failed`. `result` is the store's key of it."""

    status: str = "running"
    done: int = 0
    total: int = 0
    message: str = ""
    result: str | None = None
    updated: float = field(default_factory=time.time)


class _StoppedError(Exception):
    pass


class Jobs:
    """Starts jobs within this process's caps."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._lock = threading.Lock()
        self._running: Counter[str] = Counter()

    def start(self, store: Store, task: Task) -> str:
        """Run `task(progress)` and return the job's key."""
        job = secrets.token_hex(16)
        with self._lock:
            if self._running[store.visitor] >= self._config.visitor_jobs:
                raise InputError("You have other long jobs running. Wait for one, or cancel it.")
            if self._running.total() >= self._config.total_jobs:
                raise InputError("The server is busy with other long jobs. Please try again soon.")
            store.note(job, JobState())
            store.note(f"{job} wanted", True)
            self._running[store.visitor] += 1
        threading.Thread(target=self._run, args=(store, job, task), daemon=True).start()
        return job

    def _run(self, store: Store, job: str, task: Task) -> None:
        started = reported = time.monotonic()

        def check() -> None:
            if not store.find(f"{job} wanted", bool):
                raise _StoppedError
            if time.monotonic() - started > 60 * self._config.job_minutes:
                raise InputError(
                    f"The job passed this server's limit of {self._config.job_minutes:g} minutes."
                )

        def progress(done: int, total: int) -> None:
            nonlocal reported
            check()
            if not done or time.monotonic() - reported > _REPORT_EVERY_S:
                reported = time.monotonic()
                store.note(job, JobState(done=done, total=total))

        try:
            value = task(progress)
            check()
            final = JobState("done", result=store.put(value, f"{job} result"))
        except _StoppedError:
            final = JobState("cancelled", message="Cancelled.")
        except InputError as error:
            final = JobState("failed", message=str(error))
        except Exception as error:
            log_failure(error)
            final = JobState("failed", message=UNEXPECTED)
        with self._lock:
            self._running -= Counter([store.visitor])
        with contextlib.suppress(InputError):
            if store.find(job, JobState):
                store.note(job, final)
            else:
                store.clear()  # "Delete my data" came meanwhile: leave nothing written since


def cancel(store: Store, job: str) -> None:
    """Ask a job to stop at its next step."""
    store.delete(f"{job} wanted")


def state_of(store: Store, job: str) -> JobState:
    """Return how a job is doing."""
    state = store.find(job, JobState)
    if state is None or (state.status == "running" and time.time() - state.updated > _SILENT_FOR_S):
        return JobState("failed", message="The job was interrupted. Please start it again.")
    return state
