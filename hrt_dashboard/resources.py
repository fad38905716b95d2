"""Where the shipped styles, models and examples are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def _shipped(folder: str) -> Path:
    # A wheel carries the folder inside the package; a checkout has it beside the package.
    packaged = _PACKAGE / folder
    return packaged if packaged.is_dir() else _PACKAGE.parent / folder


ASSETS_DIR = _shipped("assets")
DATA_DIR = _shipped("data")
