"""A stand-in for PhysioNet on loopback."""

import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.samples import wfdb_bytes

# The status with which some records are answered.
STATUSES = {"nsr003": 404, "nsr006": 302, "nsr008": 403, "nsr009": 503, "nsr010": 302}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        record, suffix = self.path.rpartition("/")[2].split(".")
        if record == "nsr004":
            return time.sleep(2)
        body = f"{record} 0 1000\n".encode() if suffix == "hea" else wfdb_bytes(())
        if record == "105" and suffix == "hea":
            body = b"105 1 1000\n105.dat 16\n"
        body = {"nsr005": bytes(10_000_001), "nsr011": b"<!DOCTYPE html>Log in"}.get(record, body)
        elsewhere = f"http://localhost:{self.server.server_port}/other.ecg"
        self.send_response(404 if suffix == "dat" else STATUSES.get(record, 200))
        self.send_header("Location", self.path if record == "nsr010" else elsewhere)
        self.send_header("Content-Length", str(len(body) + (record in ("nsr007", "nsr012"))))
        self.end_headers()
        self.wfile.write(body)
        return time.sleep(2) if record == "nsr012" else None

    def log_message(self, *_):
        pass


class Echo(Handler):
    """Answer with the path asked for, unless `faults` gives it a status, `cut` or `empty`."""

    def do_GET(self):
        self.server.asked.append(self.path)
        fault = self.server.faults.get(self.path)
        body = b"" if fault == "empty" else self.path.encode()
        self.send_response(fault if isinstance(fault, int) else 200)
        self.send_header("Content-Length", str(len(body) + (fault == "cut")))
        self.end_headers()
        self.wfile.write(body)


@contextmanager
def running_mirror(tls=None, faults=None):
    """Yield its address and the paths asked for.

    Some records misbehave on purpose. Given `faults`, only those do, and `Echo` answers.
    """
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler if faults is None else Echo) as server:
        server.asked, server.faults = [], faults
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}", server.asked
        finally:
            server.shutdown()
