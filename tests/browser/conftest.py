import pytest
from playwright.sync_api import expect, sync_playwright

from hrt_dashboard.io.stored.models import shipped_model
from hrt_dashboard.io.writers import csv_bytes, zip_bytes
from hrt_dashboard.simulation.ipfm import IpfmParameters, simulate
from tests.mirror import running_mirror
from tests.needs import unavailable
from tests.servers import browser_path, running_server

PATIENCE_MS = 60_000


@pytest.fixture(scope="session")
def browser():
    if not (path := browser_path()):
        unavailable("install Chromium, or name a browser in HRT_BROWSER")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as tools:
        yield tools.chromium.launch(executable_path=path)


@pytest.fixture(scope="session")
def mirror():
    with running_mirror() as found:
        yield found


@pytest.fixture(scope="session")
def server(browser, mirror):
    """Under a path prefix, so that every journey also checks that."""
    with running_server(HRT_PHYSIONET_URL=mirror[0], HRT_URL_PREFIX="/hrt/") as found:
        yield found


@pytest.fixture
def page(browser, server):
    """A new visitor. The test fails on a console error, an outside request or a server error."""
    context = browser.new_context(base_url=server.url, viewport={"width": 1280, "height": 900})
    context.set_default_timeout(PATIENCE_MS)
    page, faults, logged = context.new_page(), [], server.log.read_text()
    own = (server.url, "data:", "blob:")
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    yield page
    context.close()
    assert faults == []
    assert server.log.read_text() == logged


@pytest.fixture
def twelve(tmp_path):
    runs = (
        simulate(IpfmParameters(seed=n, strength=n % 2, lf=1, hf=1), shipped_model().subspace)
        for n in range(12)
    )
    files = {f"p{n}.csv": csv_bytes(run.recording) for n, run in enumerate(runs)}
    (tmp_path / "all.zip").write_bytes(zip_bytes(files | {"letter.pdf": b"%PDF"}))
    return tmp_path / "all.zip"
