"""The production server, with its background work."""

import importlib
import logging
import os
import signal
import sys
import threading
import time

import waitress
from threadpoolctl import threadpool_limits

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.io.files import MAX_FILE_BYTES
from hrt_dashboard.io.stored.models import shipped_model
from hrt_dashboard.simulation import lumped
from hrt_dashboard.web.app import create_app
from hrt_dashboard.web.config import Config
from hrt_dashboard.web.security import log_failure
from hrt_dashboard.web.services import Services

_SWEEP_EVERY_S = 30
# Slow imports, done before the first visitor would wait for them.
_NEEDED_AT_ONCE = ("wfdb", "sklearn.svm")
_NEEDED_LATER = ("hrt_dashboard.report.pdf", "statsmodels.duration.hazard_regression")


def serve(host: str, port: int) -> None:
    """Serve until interrupted or terminated."""
    config = Config.from_environment(os.environ)
    app = create_app(config)
    shipped_model()
    for module in _NEEDED_AT_ONCE:
        importlib.import_module(module)
    # Requests run side by side: give each one core, and quick turns at the interpreter.
    threadpool_limits(1)
    sys.setswitchinterval(0.001)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    try:
        server = waitress.create_server(
            app.server,
            host=host,
            port=port,
            threads=config.threads,
            connection_limit=400,
            max_request_body_size=MAX_FILE_BYTES + 1_000_000,
            ident="",
        )
    except (OSError, ValueError, OverflowError) as error:
        raise InputError(
            f"Cannot listen on {host} port {port}: {error}. Try another --port."
        ) from error
    threading.Thread(target=_sweep, args=(app.server.extensions["hrt"],), daemon=True).start()
    threading.Thread(target=_warm_up, daemon=True).start()
    # An ordinary exit, so that the temporary cache is removed.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    port = getattr(server, "effective_port", port)
    print(f"HRT Dashboard is at http://{host}:{port}{config.url_prefix}", flush=True)
    server.run()


def _sweep(services: Services) -> None:
    while True:
        try:
            services.storage.sweep()
        except OSError as error:
            log_failure(error)
        time.sleep(min(_SWEEP_EVERY_S, 30 * services.config.keep_minutes))


def _warm_up() -> None:
    lumped.compile_aside()
    for module in _NEEDED_LATER:
        importlib.import_module(module)
