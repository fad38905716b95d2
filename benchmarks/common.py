"""What the benchmarks share: the real recordings."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import hrt_dashboard


def data_dir() -> Path:
    """Return the folder of PhysioNet databases under HRT_DATA_DIR."""
    if "HRT_DATA_DIR" not in os.environ:
        sys.exit("Set HRT_DATA_DIR to the folder that holds physionet/.")
    return Path(os.environ["HRT_DATA_DIR"], "physionet")


def paths(*databases: str) -> list[Path]:
    """List the annotation files of some databases."""
    found = (sorted((data_dir() / name).iterdir()) for name in databases)
    return [path for folder in found for path in folder if path.suffix in (".atr", ".ecg")]


def recordings(*databases: str) -> Iterator[hrt_dashboard.Recording]:
    """Read them one by one."""
    return map(hrt_dashboard.read, paths(*databases))
