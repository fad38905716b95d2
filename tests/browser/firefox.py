"""Drive Firefox over WebDriver BiDi. Playwright can only drive a build of its own."""

import itertools
import json
import subprocess
from contextlib import contextmanager

from websockets.sync.client import connect

from tests.waiting import eventually

PATIENCE_S = 60
RIGHT_ARROW = "\ue014"


class Firefox:
    def __init__(self, socket):
        self._socket, self._ids = socket, itertools.count()
        self._send("session.new", capabilities={})
        self._page = self._send("browsingContext.getTree")["contexts"][0]["context"]
        self._on_page("browsingContext.setViewport", viewport={"width": 1280, "height": 900})

    def _send(self, method, **params):
        number = next(self._ids)
        self._socket.send(json.dumps({"id": number, "method": method, "params": params}))
        while (reply := json.loads(self._socket.recv(PATIENCE_S))).get("id") != number:
            pass
        assert reply["type"] == "success", reply
        return reply["result"]

    def _on_page(self, method, **params):
        return self._send(method, context=self._page, **params)

    def _once(self, selector, condition):
        """Return the element once it is there and meets a condition, written in JavaScript."""
        code = f"[document.querySelector({selector!r})].find((it) => it && ({condition}))"
        asked = {"expression": code, "target": {"context": self._page}, "awaitPromise": False}
        found = eventually(
            lambda: self._send("script.evaluate", **asked)["result"].get("sharedId"), PATIENCE_S
        )
        return {"sharedId": found}

    def go_to(self, url):
        self._on_page("browsingContext.navigate", url=url, wait="complete")

    def wait_for(self, selector, words):
        self._once(selector, f"it.checkVisibility() && it.textContent.includes({words!r})")

    def choose_file(self, selector, path):
        self._on_page("input.setFiles", element=self._once(selector, "true"), files=[str(path)])

    def click(self, selector):
        origin = {"type": "element", "element": self._once(selector, "it.checkVisibility()")}
        steps = [{"type": "pointerMove", "x": 0, "y": 0, "origin": origin}]
        steps += [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        self._on_page(
            "input.performActions", actions=[{"type": "pointer", "id": "mouse", "actions": steps}]
        )

    def type(self, keys):
        steps = [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")]
        self._on_page(
            "input.performActions", actions=[{"type": "key", "id": "keys", "actions": steps}]
        )


@contextmanager
def running_firefox(program, folder):
    """Start with a new profile, which saves downloads in `folder`."""
    (profile := folder / "profile").mkdir()
    prefs = {
        "browser.download.folderList": 2,
        "browser.download.dir": str(folder),
        "pdfjs.disabled": True,
    }
    lines = (
        f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in prefs.items()
    )
    (profile / "user.js").write_text("".join(lines))
    command = [
        program,
        "--headless",
        "--no-remote",
        "--profile",
        profile,
        "--remote-debugging-port",
        "0",
    ]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, **quiet) as process:
        try:
            about = profile / "WebDriverBiDiServer.json"
            port = json.loads(eventually(lambda: about.exists() and about.read_text(), PATIENCE_S))[
                "ws_port"
            ]
            with connect(f"ws://127.0.0.1:{port}/session", proxy=None) as socket:
                yield Firefox(socket)
        finally:
            process.terminate()
