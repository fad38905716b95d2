"""A Redis server of a test's own, which it may stop and start."""

import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.needs import unavailable
from tests.waiting import eventually


class Redis:
    def __init__(self, folder):
        self._socket = Path(folder, "redis.sock")
        self.url = f"unix://{self._socket}"

    def start(self):
        """Start empty, as one without persistence does."""
        options = ["--port", "0", "--unixsocket", self._socket, "--save", ""]
        self.process = subprocess.Popen(
            ["redis-server", *options], cwd=self._socket.parent, stdout=subprocess.DEVNULL
        )
        eventually(self._answers)

    def _answers(self):
        """The socket's file appears before Redis listens on it, so the file is no proof."""
        with suppress(OSError), socket.socket(socket.AF_UNIX) as client:
            client.connect(str(self._socket))
            client.sendall(b"PING\r\n")
            return client.recv(16).startswith(b"+PONG")
        return False

    def stop(self):
        self.process.kill()
        self.process.wait()
        self._socket.unlink(missing_ok=True)


@contextmanager
def running_redis():
    if not shutil.which("redis-server"):
        unavailable("install redis-server")
    with tempfile.TemporaryDirectory() as folder:
        redis = Redis(folder)
        redis.start()
        try:
            yield redis
        finally:
            redis.stop()
