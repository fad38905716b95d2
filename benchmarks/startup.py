"""CPU time of `hrt-dashboard analyze` on a WFDB day, beside that of merely importing wfdb."""

import os
import statistics
import subprocess
import sys

from benchmarks.common import data_dir

_REPEATS = 15


def cpu_s(*arguments: str) -> float:
    before = os.times()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    after = os.times()
    return (
        after.children_user + after.children_system - before.children_user - before.children_system
    )


def main() -> None:
    day = str(data_dir() / "chf2db/chf204.ecg")
    pairs = [
        (cpu_s("-m", "hrt_dashboard", "analyze", day), cpu_s("-c", "import wfdb"))
        for _ in range(_REPEATS)
    ]
    ours, theirs = map(statistics.median, zip(*pairs, strict=True))
    print(f"analyze {ours:.2f} s, import wfdb {theirs:.2f} s: {ours / theirs:.2f} (target 1.25)")


if __name__ == "__main__":
    main()
