"""Recordings as CSV or WFDB. A synthetic one stays marked when it is read again."""

import io
import tempfile
import zipfile
from pathlib import Path

import numpy as np

from hrt_dashboard.core.recording import Recording

WFDB_RATE_HZ = 10_000


def csv_bytes(recording: Recording) -> bytes:
    """Write a simulated recording as `rr_ms,label,origin`."""
    rows = zip(recording.rr_ms.tolist(), recording.labels.tolist(), strict=True)
    lines = (f"{rr_ms:.12g},{label},synthetic\n" for rr_ms, label in rows)
    return ("rr_ms,label,origin\n" + "".join(lines)).encode()


def wfdb_files(
    recording: Recording, record: str, fs_hz: float, suffix: str = "atr"
) -> dict[str, bytes]:
    """Write a simulated recording as an annotation file and its header. A rate of 0 means exact."""
    import wfdb

    fs_hz = fs_hz or WFDB_RATE_HZ
    samples = np.rint(recording.beat_time_s * fs_hz).astype(np.int64) + round(fs_hz)
    symbols = ['"', recording.first_label, *recording.labels.tolist()]
    notes = ["synthetic recording"] + [""] * len(samples)
    with tempfile.TemporaryDirectory() as folder:
        wfdb.wrann(
            "record", "atr", np.append(0, samples), symbols, aux_note=notes, write_dir=folder
        )
        annotations = Path(folder, "record.atr").read_bytes()
    # wfdb writes no header for a record without signals.
    name = "".join(c if c.isascii() and c.isalnum() else "_" for c in record)
    header = f"{name} 0 {fs_hz:.10g} 0\n# synthetic recording from HRT Dashboard\n"
    return {f"{record}.{suffix}": annotations, f"{record}.hea": header.encode()}


def zip_bytes(files: dict[str, bytes]) -> bytes:
    """Pack files into one download."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return stream.getvalue()
