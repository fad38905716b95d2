"""Time from an input to the redrawn plots, in headless Chromium against the production server."""

import statistics
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from benchmarks.common import data_dir
from hrt_dashboard.io.stored.models import shipped_model
from hrt_dashboard.io.writers import csv_bytes
from hrt_dashboard.simulation.ipfm import IpfmParameters, simulate
from tests.servers import browser_path, running_server, slider, upload

RESULT_PLOTS = ("tachogram", "settling", "timeline", "vpb", "signals", "kl-space", "scores")
# The clock starts at the browser's own event, and stops at the frame after the last plot is drawn.
ARM = """([event, graphs]) => {
  let start;
  document.addEventListener(event, (e) => { start = e.timeStamp; }, { once: true, capture: true });
  const drawn = graphs.map((id) => new Promise((done) => {
    const watch = () => {
      const plot = document.querySelector(`#${id} .js-plotly-plot`);
      if (!plot?.on) return setTimeout(watch, 5);
      const first = start && plot.data?.length;
      if (first) return done();
      plot.on("plotly_afterplot", () => start && plot.data.length && done());
    };
    watch();
  }));
  window.timing = Promise.all(drawn)
    .then(() => new Promise(requestAnimationFrame))
    .then(() => performance.now() - start);
}"""


def timed(page: Page, event: str, graphs: Sequence[str], act: Callable[[], object]) -> float:
    page.evaluate(ARM, [event, list(graphs)])
    act()
    return float(page.evaluate("window.timing"))


def report(name: str, times: list[float], target_ms: int) -> None:
    print(
        f"{name:58} median {statistics.median(times):5.0f} ms, worst "
        f"{max(times):5.0f} (target {target_ms})",
        flush=True,
    )


def recording(page: Page, url: str, name: str, files: list[Path]) -> None:
    drops = []
    for _ in range(3):
        page.goto(url)
        page.evaluate("sessionStorage.clear()")
        page.reload()
        page.wait_for_timeout(2500)
        drops.append(timed(page, "change", RESULT_PLOTS, partial(upload, page, *files)))
    used = page.inner_text("#used")
    report(f"Drop {name} ({used} VPBs used)", drops, 1500)
    page.click("#rules summary")
    changes: dict[tuple[str, ...], list[float]] = {RESULT_PLOTS[:2]: [], RESULT_PLOTS: []}
    page.locator("#rule-max_deviation_pct").evaluate("box => box.scrollIntoView()")
    for step, graphs in enumerate([*changes] * 7):
        page.wait_for_selector("#physiology-body:not(.stale)", timeout=60_000)
        page.wait_for_timeout(500)
        edit = partial(page.fill, "#rule-max_deviation_pct", str(9 - step / 4))
        changes[graphs].append(timed(page, "input", graphs, edit))
    report("  a changed setting: the numbers and the plots in view", changes[RESULT_PLOTS[:2]], 300)
    report("  a changed setting: also the plots out of view", changes[RESULT_PLOTS], 300)
    page.wait_for_selector("#physiology-body:not(.stale)", timeout=60_000)


def steps(page: Page, control: str, graphs: Sequence[str], target_ms: int) -> None:
    slider(page, control).focus()
    times = []
    for _ in range(21):
        times.append(timed(page, "keydown", graphs, partial(page.keyboard.press, "ArrowRight")))
        page.wait_for_timeout(60)
    report(f"Slider {control}", times, target_ms)
    page.wait_for_timeout(1000)


def machine_speed() -> str:
    """Time a fixed loop, since a shared machine's speed drifts."""
    start = time.perf_counter()
    sum(n * n for n in range(10**7))
    return f"Reference loop: {time.perf_counter() - start:.2f} s"


def main() -> None:
    print(machine_speed())
    with (
        running_server() as server,
        sync_playwright() as tools,
        tempfile.TemporaryDirectory() as folder,
    ):
        page = tools.chromium.launch(executable_path=browser_path()).new_page(
            viewport={"width": 1280, "height": 900}
        )
        page.goto(f"{server.url}simulator?model=lumped")
        page.wait_for_selector("#lumped-loop .trace", timeout=120_000)
        page.wait_for_timeout(5000)
        for control in ("cp", "gain"):
            steps(
                page,
                f"lumped-{control}",
                [f"lumped-{g}" for g in ("haemodynamics", "tachogram", "loop")],
                150,
            )
        page.goto(f"{server.url}simulator?model=ipfm")
        page.wait_for_selector("#ipfm-roc .trace")
        for control in ("strength", "heart_rate"):
            steps(
                page,
                f"ipfm-{control}",
                [f"ipfm-{g}" for g in ("inputs", "tachogram", "recovery")],
                100,
            )
        page.goto(f"{server.url}detectors")
        page.wait_for_selector("#classes .trace")
        steps(page, "threshold", ["roc", "distributions"], 100)
        recording(
            page,
            server.url,
            "chf204",
            [data_dir() / f"chf2db/chf204.{end}" for end in ("ecg", "hea")],
        )
        busy = Path(folder, "busy.csv")
        busy.write_bytes(
            csv_bytes(simulate(IpfmParameters(vpbs=2000), shipped_model().subspace).recording)
        )
        recording(page, server.url, "a synthetic CSV", [busy])
    print(machine_speed())


if __name__ == "__main__":
    main()
