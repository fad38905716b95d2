import ast
import inspect
import re
import subprocess
import sys
import tomllib

import pytest

import hrt_dashboard
from tests.servers import ROOT

LAYERS = {
    "core": 0,
    "io": 1,
    "simulation": 1,
    "studies": 2,
    "figures": 3,
    "report": 4,
    "web": 5,
    "cli": 6,
}
INTERFACE = {"dash", "flask", "plotly", "matplotlib", "reportlab"}


@pytest.mark.parametrize("package", LAYERS)
def test_imports_point_one_way(package):
    for path in (ROOT / "hrt_dashboard" / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = (
                [node.module]
                if isinstance(node, ast.ImportFrom)
                else [a.name for a in node.names]
                if isinstance(node, ast.Import)
                else []
            )
            for top, second, *_ in (f"{name}.".split(".") for name in names):
                assert top != "hrt_dashboard" or LAYERS.get(second, 0) <= LAYERS[package], path
                assert top not in INTERFACE or LAYERS[package] >= LAYERS["figures"], path


def test_analysis_loads_no_heavy_library():
    heavy = {*INTERFACE, "numba", "sklearn", "statsmodels"}
    code = f"import sys, hrt_dashboard.cli; print(sorted(set(sys.modules) & {heavy!r}))"
    assert (
        subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT).strip() == "[]"
    )


def test_the_public_api_is_all_in_the_manual():
    manual = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    arguments = inspect.signature(hrt_dashboard.read).parameters
    assert [name for name in (*hrt_dashboard.__all__, *arguments) if name not in manual] == []


def test_every_dependency_is_pinned():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pinned = set(re.findall(r"^([\w-]+)==", (ROOT / "requirements.txt").read_text(), re.MULTILINE))
    assert {re.match(r"[\w-]+", line)[0] for line in declared} <= pinned
