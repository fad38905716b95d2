"""A stand-in for PhysioNet on loopback."""

import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.samples import wfdb_bytes


@contextmanager
def running_mirror():
    """Yield its address and the paths asked for. Some records misbehave on purpose."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            record, suffix = self.path.rpartition("/")[2].split(".")
            if record == "nsr003" or suffix == "dat":
                return self.send_error(404)
            if record == "nsr004":
                return time.sleep(1)
            body = f"{record} 0 1000\n".encode() if suffix == "hea" else wfdb_bytes(())
            body = bytes(10_000_001) if record == "nsr005" else body
            self.send_response(302 if record == "nsr006" else 200)
            self.send_header("Location", f"http://localhost:{self.server.server_port}/other.ecg")
            self.send_header("Content-Length", str(len(body) + (record == "nsr007")))
            self.end_headers()
            return self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", asked
        finally:
            server.shutdown()
