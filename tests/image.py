"""Check the image from inside, given `buildah inspect` as input. `.ci/image` calls this."""

import json
import os
import socket
import subprocess
import sys
import time
import urllib.request

START_LIMIT_S = 120


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def check_serving(config):
    port = free_port()
    # Without an engine the container shares the machine's network, so it stays on loopback.
    env = os.environ | {"HRT_HOST": "127.0.0.1", "HRT_PORT": str(port)}
    health_check = config["Healthcheck"]["Test"][1:]

    def healthy():
        return subprocess.run(health_check, env=env, capture_output=True).returncode == 0

    assert not healthy()
    with subprocess.Popen(config["Cmd"], env=env, stdin=subprocess.DEVNULL) as server:
        try:
            deadline = time.monotonic() + START_LIMIT_S
            while not healthy():
                assert server.poll() is None, "The server has stopped."
                assert time.monotonic() < deadline, "The health check never passed."
                time.sleep(1)
            pages = {"": b"HRT Dashboard", "_dash-layout": b"Version", "assets/layout.css": b"--"}
            for path, part in pages.items():
                with urllib.request.urlopen(f"http://127.0.0.1:{port}/{path}", timeout=60) as page:
                    assert part in page.read(), path
        finally:
            server.terminate()


def check_commands():
    """The lumped model compiles, and the report draws: each needs a cache that it may write to."""
    for command in (
        "simulate lumped --json",
        "simulate ipfm --hours 1 --seed 1 --out /tmp/synthetic.csv",
        "analyze /tmp/synthetic.csv --denoise --report /tmp/synthetic.pdf",
    ):
        subprocess.run(["hrt-dashboard", *command.split()], check=True, stdout=subprocess.DEVNULL)


if __name__ == "__main__":
    config = json.load(sys.stdin)["Docker"]["config"]
    assert os.getuid() == int(config["User"]) != 0
    assert not os.access(sys.prefix, os.W_OK)
    check_serving(config)
    check_commands()
    print(f"The image runs as user {os.getuid()}, passes its health check and serves its page.")
