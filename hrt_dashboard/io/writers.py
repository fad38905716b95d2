"""Recordings as CSV or WFDB. A synthetic one stays marked when it is read again."""

import io
import tempfile
import zipfile
from pathlib import Path

import numpy as np

from hrt_dashboard.core.arrays import Ints
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.ecg.waveform import Waveform

WFDB_RATE_HZ = 10_000
_TEXT_ENDINGS = ("", ".csv", ".txt")


def csv_bytes(recording: Recording) -> bytes:
    """Write a simulated recording as `rr_ms,label,origin`."""
    rows = zip(recording.rr_ms.tolist(), recording.labels.tolist(), strict=True)
    lines = (f"{rr_ms:.12g},{label},synthetic\n" for rr_ms, label in rows)
    return ("rr_ms,label,origin\n" + "".join(lines)).encode()


def wfdb_files(
    recording: Recording, record: str, fs_hz: float, suffix: str = "atr"
) -> dict[str, bytes]:
    """Write a simulated recording as an annotation file and its header. A rate of 0 means exact."""
    fs_hz = fs_hz or WFDB_RATE_HZ
    samples = np.rint(recording.beat_time_s * fs_hz).astype(np.int64) + round(fs_hz)
    annotations = _annotations(samples, recording, is_synthetic=True)
    # wfdb writes no header for a record without signals.
    name = "".join(c if c.isascii() and c.isalnum() else "_" for c in record)
    header = f"{name} 0 {fs_hz:.10g} 0\n# synthetic recording from HRT Dashboard\n"
    return {f"{record}.{suffix}": annotations, f"{record}.hea": header.encode()}


def beats_file(recording: Recording, ending: str, waveform: Waveform | None = None) -> bytes:
    """Write the beats as CSV if a file's `ending` is that of text, and otherwise for WFDB."""
    if ending.lower() in _TEXT_ENDINGS:
        return beats_csv(recording)
    return beats_wfdb(recording, waveform)


def beats_csv(recording: Recording) -> bytes:
    """Write every beat as `time_s,label`. With an ECG, times count from its first sample."""
    heading, origin = (",origin", ",synthetic") if recording.synthetic else ("", "")
    labels = [recording.first_label, *recording.labels.tolist()]
    rows = zip(recording.beat_time_s.tolist(), labels, strict=True)
    lines = (f"{time_s:.6f},{label}{origin}\n" for time_s, label in rows)
    return (f"time_s,label{heading}\n" + "".join(lines)).encode()


def beats_wfdb(recording: Recording, waveform: Waveform | None = None) -> bytes:
    """Write every beat as a WFDB annotation, at the ECG's rate. The file states its rate."""
    fs_hz = waveform.fs_hz if waveform else WFDB_RATE_HZ
    samples = np.rint(recording.beat_time_s * fs_hz).astype(np.int64).clip(0)
    return _annotations(samples, recording, recording.synthetic, round(fs_hz, 6))


def _annotations(
    samples: Ints, recording: Recording, is_synthetic: bool, fs_hz: float | None = None
) -> bytes:
    import wfdb

    symbols, notes = [recording.first_label, *recording.labels.tolist()], None
    if is_synthetic:
        notes = ["synthetic recording"] + [""] * len(samples)
        samples, symbols = np.append(0, samples), ['"', *symbols]
    with tempfile.TemporaryDirectory() as folder:
        wfdb.wrann("record", "atr", samples, symbols, aux_note=notes, fs=fs_hz, write_dir=folder)
        return Path(folder, "record.atr").read_bytes()


def zip_bytes(files: dict[str, bytes]) -> bytes:
    """Pack files into one download."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return stream.getvalue()
