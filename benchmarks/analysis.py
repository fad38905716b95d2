"""CPU time to read and fully analyse a day, beside `wfdb.rdann` merely reading it."""

import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import wfdb

import hrt_dashboard
from benchmarks.common import paths


def cpu_ms(work: Callable[[], object], repeats: int) -> float:
    start = time.process_time()
    for _ in range(repeats):
        work()
    return 1000 * (time.process_time() - start) / repeats


def analyse(path: Path) -> dict[str, object]:
    return hrt_dashboard.to_dict(hrt_dashboard.analyze(hrt_dashboard.read(path)))


def main() -> None:
    ratios, own = {}, []
    for path in paths("nsr2db", "chf2db", "ltstdb"):
        result = analyse(path)
        ours = cpu_ms(partial(analyse, path), 5)
        time.sleep(0.15)  # lets any idle BLAS threads stop, so that rdann is not charged for them
        theirs = cpu_ms(partial(wfdb.rdann, str(path.with_suffix("")), path.suffix[1:]), 1)
        ratios[path.name] = ours / theirs
        own.append(ours)
        print(
            f"{path.name:12} {result['n_used']:5} used  {ours:5.1f} ms  rdann "
            f"{theirs:4.0f} ms  {ours / theirs:.3f}"
        )
    worst = max(ratios, key=lambda name: ratios[name])
    print(
        f"{len(ratios)} records: median {statistics.median(own):.1f} ms, median "
        f"ratio {statistics.median(ratios.values()):.3f}, worst "
        f"{ratios[worst]:.3f} ({worst}); target 0.100"
    )


if __name__ == "__main__":
    main()
