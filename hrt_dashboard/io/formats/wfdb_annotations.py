"""WFDB binary annotation files.

`wfdb.rdann` hangs on some valid files and reads beats out of garbage, so they are decoded here.
The file is a run of 16-bit words, each a 6-bit code and a 10-bit value.
"""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hrt_dashboard.core.arrays import Bools
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.recording import BEAT_NAMES, MAX_BEATS
from hrt_dashboard.io.formats.wfdb_record import Header
from hrt_dashboard.io.tabular.barred import barred_rows
from hrt_dashboard.io.tabular.headings import Heading
from hrt_dashboard.io.tabular.table import NOT_A_BEAT, RATE_RANGE_HZ, Column, Table, beat_table

# The symbol of each code from 0; a blank is an unassigned code.
_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
_COMMENT, _RHYTHM, _LAST_LABEL, _SKIP, _AUX = 22, 28, 49, 59, 63
_NOT_WFDB = (
    "The file is not text, and not a WFDB annotation file or any other format that can be read. "
    "If it is an ECG waveform, export its beat annotations or RR intervals instead."
)


@dataclass(frozen=True)
class _Extras:
    """What the words that span several positions hold, by position of their first word."""

    payload: Bools
    skips: dict[int, int]
    texts: dict[int, str]


def parse(data: bytes, header: Header | None) -> Table:
    """Decode and validate an annotation file."""
    words = np.frombuffer(data, dtype="<u2", count=len(data) // 2)
    codes = (words >> 10).astype(np.uint8)
    head = codes[:2000]
    if np.count_nonzero(np.isin(head, [_SYMBOLS.index(s) for s in BEAT_NAMES])) < 2:
        raise InputError(_NOT_WFDB)
    # Text in a note can look like any code, but a real file is not made of undefined ones.
    if np.count_nonzero((head > _LAST_LABEL) & (head < _SKIP)) > 0.1 * len(head) + 50:
        raise InputError(_NOT_WFDB)
    if np.count_nonzero(codes == 1) > MAX_BEATS + 1 or len(words) > 4 * MAX_BEATS:
        raise InputError(f"The file holds more annotations than the limit of {MAX_BEATS:,} beats.")
    extras = _extras(data, codes)
    end = _end_marker(data, words, extras)
    codes, real = codes[:end], ~extras.payload[:end]
    timed = real & (codes <= _LAST_LABEL)
    if (real & ~timed & (codes < _SKIP)).any():
        raise InputError(_NOT_WFDB)
    steps = ((words[:end] & 1023) * timed).astype(np.float64)
    skips = {at: step for at, step in extras.skips.items() if at < end}
    steps[list(skips)] = list(skips.values())
    rows = np.flatnonzero(timed & (codes > 0))
    ticks, codes = np.cumsum(steps, out=steps)[rows], codes[rows]
    owners = np.searchsorted(rows, list(extras.texts)) - 1
    notes = [(r, t) for r, t in zip(owners.tolist(), extras.texts.values(), strict=True) if r >= 0]
    preamble = [text for row, text in notes if codes[row] == _COMMENT and ticks[row] == 0]
    symbols = _symbols(preamble)
    _check_beats(ticks, np.array([s in BEAT_NAMES for s in symbols])[codes])
    return beat_table(
        "WFDB annotations",
        ticks,
        Column(2, Heading.of("label"), words=symbols, codes=codes),
        _stated_rate(preamble) or (header.fs_hz if header else None),
        {s: s if s in BEAT_NAMES else NOT_A_BEAT for s in symbols},
        non_sinus_rhythm=barred_rows(len(rows), (n for n in notes if codes[n[0]] == _RHYTHM)),
        start_clock_s=header.start_clock_s if header else None,
        synthetic=any(text.startswith("synthetic") for text in preamble),
    )


def _extras(data: bytes, codes: NDArray[np.uint8]) -> _Extras:
    extras = _Extras(np.zeros(len(codes), dtype=bool), {}, {})
    starts = np.flatnonzero((codes == _SKIP) | (codes == _AUX))
    if len(starts) > MAX_BEATS:
        raise InputError(_NOT_WFDB)
    resume = 0
    for at in starts.tolist():
        if at < resume:
            continue
        body = 2 * at + 2
        if data[body - 1] >> 2 == _SKIP:
            length = 4
            high_then_low = data[body + 2 : body + 4] + data[body : body + 2]
            extras.skips[at] = int.from_bytes(high_then_low, "little", signed=True)
        else:
            length = data[body - 2] + 256 * (data[body - 1] & 3)
            extras.texts[at] = data[body : body + length].partition(b"\0")[0].decode("latin-1")
        resume = at + 1 + (length + 1) // 2
        extras.payload[at + 1 : resume] = True
    return extras


def _end_marker(data: bytes, words: NDArray[np.uint16], extras: _Extras) -> int:
    marks = (words == 0) & ~extras.payload
    end = int(marks.argmax())
    if not marks[end]:
        if np.count_nonzero(words >> 10 == 1) < 0.2 * len(words):
            raise InputError(_NOT_WFDB)
        raise InputError("This WFDB annotation file is cut off: its end marker is missing.")
    if data[2 * end :].strip(b"\0\x1a\r\n"):
        raise InputError(f"{_NOT_WFDB} If it is WFDB, it is damaged at byte {2 * end:,}.")
    return end


def _symbols(preamble: list[str]) -> tuple[str, ...]:
    symbols = [_SYMBOLS[code : code + 1].strip() or f"[{code}]" for code in range(_LAST_LABEL + 1)]
    defining = False
    for text in preamble:
        if text.startswith("## "):
            defining = text.startswith("## annotation type definitions")
        elif defining and (match := re.match(r"([1-4]?[0-9]) (\S{1,3})(\s|$)", text)):
            symbols[int(match[1])] = match[2]
    return tuple(symbols)


def _stated_rate(preamble: list[str]) -> float | None:
    for text in preamble:
        if match := re.match(r"## time resolution: *([0-9]+\.?[0-9]*)", text):
            rate = float(match[1])
            return rate if RATE_RANGE_HZ[0] <= rate <= RATE_RANGE_HZ[1] else None
    return None


def _check_beats(ticks: NDArray[np.float64], is_beat: Bools) -> None:
    beats = ticks[is_beat]
    if len(beats) < 2:
        raise InputError("This WFDB annotation file marks fewer than two beats.")
    backwards = beats[1:] < beats[:-1]
    if backwards.any():
        raise InputError(
            f"This WFDB annotation file is damaged: beat {backwards.argmax() + 2:,} comes before "
            "the beat ahead of it."
        )
