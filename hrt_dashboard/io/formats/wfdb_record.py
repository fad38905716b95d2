"""WFDB headers and waveforms, read with wfdb.

wfdb takes paths and follows the names in a header, even to other hosts. So it only ever sees a
private folder, with files and a header that were renamed here.
"""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hrt_dashboard.core.arrays import Floats
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.io.tabular.table import RATE_RANGE_HZ
from hrt_dashboard.io.text.decoding import decode
from hrt_dashboard.io.text.numbers import parse_numbers

_RECORD_LINE = re.compile(
    r"\S+\s+(?P<signals>\d{1,3})"
    r"(?:\s+(?P<rate>\d*[.,]?\d*(?:[eE][+-]?\d{1,2})?)(?:/\S+)?"
    r"(?:\s+(?P<length>\d{1,12})(?:\s+(?P<start>\S+).*)?)?)?",
    re.ASCII,
)
_START = re.compile(r"(?:([01]?\d|2[0-3]):)?([0-5]?\d):([0-5]?\d)(?:\.\d+)?")
# What WFDB takes where a header gives no rate.
DEFAULT_RATE_HZ = 250.0
_MAX_HEADER_BYTES = 1_000_000
_LEADS_SHOWN = 2


@dataclass(frozen=True)
class Header:
    """What is kept of a header: `text` has no comments, record name or date."""

    fs_hz: float
    start_clock_s: float | None
    text: str
    n_waveform_files: int
    is_rate_assumed: bool = False


@dataclass(frozen=True)
class Waveform:
    """An ECG in one signal file."""

    header: Header
    data: bytes


@dataclass(frozen=True, eq=False)
class Strip:
    """A few seconds of ECG, one column of `values` a lead."""

    time_s: Floats
    values: Floats
    leads: tuple[str, ...]
    units: tuple[str, ...]


@contextmanager
def _as_record(header_text: str, waveform: bytes = b"") -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "record.hea").write_text(header_text, encoding="ascii", errors="replace")
        if waveform:
            Path(folder, "record.dat").write_bytes(waveform)
        yield str(Path(folder, "record"))


def parse_header(data: bytes) -> Header:
    """Read the sampling rate and start time. A start that cannot be read is not needed."""
    text = decode(data[:_MAX_HEADER_BYTES]) or ""
    lines = [s for line in text.split("\n") if (s := line.partition("#")[0].strip())]
    # wfdb reads what it can of a bad line and assumes 250 Hz, so the line is read here.
    match = _RECORD_LINE.fullmatch(lines[0][:500] if lines else "")
    fs_hz = DEFAULT_RATE_HZ
    if match and match["rate"] is not None:
        fs_hz = float(parse_numbers([match["rate"].replace(",", ".")])[0])
    if not match or np.isnan(fs_hz):
        raise InputError(
            "The header (.hea) cannot be read: its first line should give the record name, "
            "the number of signals and the sampling rate."
        )
    if not RATE_RANGE_HZ[0] <= fs_hz <= RATE_RANGE_HZ[1]:
        raise InputError(f"The header (.hea) gives an impossible sampling rate: {fs_hz:g} Hz.")
    signals = [line.split(maxsplit=1) for line in lines[1 : 1 + int(match["signals"])]]
    start_clock_s = None
    if start := _START.fullmatch(match["start"] or ""):
        hour, minute, second = map(int, start.groups("0"))
        start_clock_s = hour * 3600 + minute * 60 + second
    record_line = f"record {match['signals']} {fs_hz:f} {match['length'] or ''}".strip()
    return Header(
        fs_hz=fs_hz,
        start_clock_s=start_clock_s,
        text=f"{record_line}\n" + "".join(f"record.dat {parts[-1][:200]}\n" for parts in signals),
        n_waveform_files=len({parts[0] for parts in signals}),
        is_rate_assumed=match["rate"] is None,
    )


def read_strip(waveform: Waveform, start_s: float, stop_s: float) -> Strip:
    """Read the ECG between two times."""
    import wfdb

    fs_hz = waveform.header.fs_hz
    first, last = max(round(start_s * fs_hz), 0), round(stop_s * fs_hz)
    try:
        with _as_record(waveform.header.text, waveform.data) as record:
            header = wfdb.rdheader(record)
            leads = list(range(min(header.n_sig, _LEADS_SHOWN)))
            ecg = wfdb.rdrecord(record, first, min(last, header.sig_len or last), channels=leads)
        values = np.asarray(ecg.p_signal, dtype=np.float64)
        return Strip(
            time_s=(first + np.arange(len(values))) / fs_hz,
            values=values,
            leads=tuple(name or "ECG" for name in ecg.sig_name),
            units=tuple(ecg.units),
        )
    except Exception as error:  # wfdb raises bare Exception too
        raise InputError(
            "The ECG cannot be read here: the waveform file is cut off or does not fit its header."
        ) from error
