"""Twenty visitors at once on loopback, each with another day, making the page's own requests."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import hrt_dashboard
from benchmarks.common import paths
from hrt_dashboard.wording.numbers import number
from tests.servers import running_server
from tests.visitors import Visitor, tile_of

VISITORS, VIEWS = 20, 10


def visit(
    url: str, path: Path, result: hrt_dashboard.Analysis, together: threading.Barrier
) -> list[float]:
    visitor = Visitor(url)
    together.wait()
    visitor.drop(path, path.with_suffix(".hea"))
    expected = [number(result.onset_pct), number(result.slope_ms_per_rr), f"{result.n_used:,}"]
    times = []
    for _ in range(1 + VIEWS):
        together.wait()
        start = time.perf_counter()
        updates = visitor.look()
        times.append(time.perf_counter() - start)
        assert [tile_of(updates, name) for name in ("onset", "slope", "used")] == expected, path
    return times[1:]


def main() -> None:
    results = {
        path: hrt_dashboard.analyze(hrt_dashboard.read(path)) for path in paths("chf2db", "nsr2db")
    }
    busiest = sorted(results, key=lambda path: -results[path].n_used)[:VISITORS]
    together = threading.Barrier(VISITORS, timeout=60)
    with running_server() as server, ThreadPoolExecutor(VISITORS) as pool:
        time.sleep(10)  # the start-up's background work
        runs = [pool.submit(visit, server.url, path, results[path], together) for path in busiest]
        times = np.concatenate([run.result() for run in runs])
        assert not server.log.read_text()
    print(
        f"{VISITORS} visitors, {len(times)} simultaneous repeat views, all right: median "
        f"{np.median(times):.2f} s, 95th percentile {np.percentile(times, 95):.2f} s (target 1)"
    )


if __name__ == "__main__":
    main()
