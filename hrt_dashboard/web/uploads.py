"""Files from the browser.

`dcc.Upload` sends files as base64 inside a callback and fails silently on large ones. So
`assets/uploads.js` posts each file here, and hands the page a list of names and keys.
"""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import flask
from dash import dcc, html

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.io.files import MAX_ARCHIVE_MEMBERS, MAX_FILE_BYTES, File, check_size
from hrt_dashboard.web.services import href, services, store
from hrt_dashboard.web.storage.store import Store

Dropped = list[dict[str, Any]]


def add_route(server: flask.Flask, prefix: str) -> None:
    """Add the route that takes one file as the request's body."""

    def upload() -> Any:
        # Another site's form cannot send this header.
        if flask.request.headers.get("X-Requested-With") != "hrt-dashboard":
            flask.abort(403)
        try:
            check_size(flask.request.content_length or 0)
            minutes = services().config.job_minutes + 10
            return {
                "key": store().put(flask.request.get_data(), secrets.token_hex(16), minutes=minutes)
            }
        except InputError as error:
            return {"error": str(error)}

    server.add_url_rule(f"{prefix}upload", "upload", upload, methods=["POST"])


def drop_zone(store_id: str, title: str, hint: str, *, multiple: bool = True) -> html.Div:
    """Return a zone to drop files on or click. `store_id` receives what was dropped."""
    data: dict[str, Any] = {
        "data-store": store_id,
        "data-url": href("upload"),
        "data-max-bytes": MAX_FILE_BYTES,
        "data-max-files": MAX_ARCHIVE_MEMBERS,
        "data-multiple": str(multiple).lower(),
    }
    parts = [
        html.Span(className="dropzone-input"),
        html.Strong(title),
        html.Span(hint, className="muted"),
        html.Span(className="dropzone-status", role="status"),
    ]
    return html.Div(
        [
            html.Label(parts, id=f"{store_id}-zone", className="dropzone", **data),
            dcc.Store(store_id),
        ]
    )


def _fetch(own: Store, entry: dict[str, Any]) -> bytes:
    check_size(int(entry.get("size", 0)))
    if entry.get("error"):
        raise InputError(str(entry["error"]))
    return own.get(entry.get("key"), bytes, "file")


@contextmanager
def received(own: Store, dropped: Dropped) -> Iterator[list[File]]:
    """Give the dropped files, then delete them: their headers may hold names."""
    try:
        yield [File(str(entry["name"]), partial(_fetch, own, entry)) for entry in dropped]
    finally:
        _discard(own, dropped)


@contextmanager
def discarded_on_error(own: Store, dropped: Dropped) -> Iterator[None]:
    """Delete dropped files if the job that was to read them cannot start."""
    try:
        yield
    except InputError:
        _discard(own, dropped)
        raise


def _discard(own: Store, dropped: Dropped) -> None:
    for entry in dropped:
        own.delete(entry.get("key"))
