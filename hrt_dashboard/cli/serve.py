"""`hrt-dashboard serve`."""

import argparse
import os
from typing import Any


def add_to(commands: Any) -> None:
    """Declare the command."""
    parser = commands.add_parser("serve", help="serve the dashboard")
    parser.add_argument("--host", default=os.environ.get("HRT_HOST", "127.0.0.1"))
    parser.add_argument("--port", type=int, default=os.environ.get("HRT_PORT", "8050"))
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Serve until stopped."""
    from hrt_dashboard.web.server import serve

    serve(args.host, args.port)
    return 0
