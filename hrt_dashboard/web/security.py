"""The visitor's cookie, response headers, the path prefix, and logs that hold no data."""

import hashlib
import logging
import re
import secrets
import traceback
from collections.abc import Callable
from typing import Any

import flask
from dash import Dash
from werkzeug.exceptions import HTTPException

from hrt_dashboard.web.config import Config

COOKIE = "hrt_visitor"
_MAX_CALLBACK_BYTES = 8_000_000
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Permissions-Policy": "camera=(), microphone=(), geolocation=()",
}


def log_failure(error: BaseException) -> None:
    """Log where an error arose but not its message, which may quote a file."""
    frames = "".join(traceback.format_tb(error.__traceback__))
    logging.getLogger("hrt_dashboard").error("%s\n%s", type(error).__name__, frames)


def protect(app: Dash, config: Config) -> None:
    """Install everything. Call it last: the policy lists the hashes of the inline scripts."""
    server = app.server
    policy = (
        f"default-src 'self'; script-src 'self' {' '.join(app.csp_hashes())}; "
        "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; font-src 'self' data:; "
        "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    )

    def identify() -> None:
        token = flask.request.cookies.get(COOKIE, "")
        if not re.fullmatch(r"[0-9a-f]{64}", token):
            token = flask.g.new_token = secrets.token_hex(32)
        # Storage is named by a digest, so that a look at it gives away no cookie.
        flask.g.visitor = hashlib.sha256(token.encode()).hexdigest()
        if flask.request.endpoint != "upload":
            flask.request.max_content_length = _MAX_CALLBACK_BYTES

    def add_headers(response: flask.Response) -> flask.Response:
        response.headers.update(_HEADERS | {"Content-Security-Policy": policy})
        if config.secure_cookie:
            response.headers["Strict-Transport-Security"] = "max-age=15552000"
        # A shared cache may keep scripts and styles, so they must never carry a cookie.
        if response.mimetype in ("text/html", "application/json"):
            response.headers["Cache-Control"] = "no-store"
            if "new_token" in flask.g:
                response.set_cookie(
                    COOKIE,
                    flask.g.new_token,
                    path=config.url_prefix,
                    httponly=True,
                    samesite="Lax",
                    secure=config.secure_cookie,
                )
        return response

    def fail_quietly(error: Exception) -> Any:
        if isinstance(error, HTTPException):
            return error
        log_failure(error)
        return "Internal error", 500

    server.before_request(identify)
    server.after_request(add_headers)
    server.register_error_handler(Exception, fail_quietly)
    server.wsgi_app = _under_prefix(server.wsgi_app, config.url_prefix)


def _under_prefix(application: Callable[..., Any], prefix: str) -> Callable[..., Any]:
    """Serve the same pages whether or not the proxy strips the prefix."""

    def serve(environ: dict[str, Any], start_response: Any) -> Any:
        path = environ.get("PATH_INFO", "")
        if not path.startswith(prefix):
            environ["PATH_INFO"] = prefix + ("" if f"{path}/" == prefix else path.lstrip("/"))
        return application(environ, start_response)

    return serve
