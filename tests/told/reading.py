"""Run the command line, and read what it, the PDF and the CSV files say."""

import contextlib
import csv
import io
import json
import re

import pypdf
import pytest

from hrt_dashboard.cli import main


def printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main([str(argument) for argument in arguments]) == 0
    return out.getvalue()


def printed_json(*arguments):
    return json.loads(printed(*arguments, "--json"))


def pdf_text(path):
    return "\n".join(page.extract_text() for page in pypdf.PdfReader(path).pages)


def csv_rows(text):
    return list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"))))


def shown(value, digits=2):
    return "–" if value is None else f"{value:,.{digits}f}".replace("-", "−")


def span(ends, digits=2):
    return f"{shown(ends[0], digits)} to {shown(ends[1], digits)}"


def shown_p(p):
    if p < 0.001:
        return f"{p:.1e}".replace("-", "−")
    return f"{p:.2f}" if p >= 0.1 else f"{p:.3f}"


def clock(seconds):
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}:{second:02d}"


def says(text, *cells):
    """Require a label and its values next to each other, in order, however they are spaced."""
    __tracebackhide__ = True
    wanted, flat = " ".join(" ".join(map(str, cells)).split()), " ".join(text.split())
    if not re.search(rf"(?<![\w−.]){re.escape(wanted)}(?!\w|[.,]\d)", flat):
        pytest.fail(f"“{wanted}” is not in:\n{text}")


def agrees(found, expected, where="result"):
    """Compare what is expected, at any depth. `found` may have further keys."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            agrees(found[key], value, f"{where}.{key}")
    elif isinstance(expected, list):
        assert len(found) == len(expected), where
        for k, value in enumerate(expected):
            agrees(found[k], value, f"{where}[{k}]")
    elif isinstance(expected, float):
        # The learned detector's inputs are in single precision.
        slack = 1e-3 if "learned" in where else 1e-9
        assert float(found) == pytest.approx(expected, rel=1e-6, abs=slack), where
    else:
        assert found == expected, where


def vpb_csv_agrees(text, vpbs):
    rows = csv_rows(text)
    assert len(rows) == len(vpbs)
    for row, vpb in zip(rows, vpbs, strict=True):
        cells = {key: value for key, value in (vpb | vpb["scores"]).items() if key != "scores"}
        cells |= {"index": str(vpb["index"]), "used": str(vpb["used"])}
        cells["reasons"] = " ".join(vpb["reasons"])
        agrees(row, {key: "" if value is None else value for key, value in cells.items()})
