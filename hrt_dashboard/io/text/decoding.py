"""Bytes to text: by byte-order mark, then UTF-16 by its zeros, strict UTF-8, and Windows-1252."""

import codecs
import re
import unicodedata

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_PROBE = 4096


def decode(data: bytes) -> str | None:
    """Return the text with `\\n` line ends, or None if the bytes are not text."""
    encoding = encoding_of(data)
    probe = data[:_PROBE].decode(encoding or "latin-1", errors="replace").rstrip("\0")
    if len(_CONTROL.findall(probe)) > len(probe) / 100:
        return None
    try:
        text = data.decode(encoding or "utf-8", errors="replace" if encoding else "strict")
    except UnicodeDecodeError:
        text = data.decode("utf-8", errors="replace")
        damaged = text.count("\ufffd")
        # Unless it is UTF-8 with a stray byte. Digits are the same in every Windows code page.
        if len(text) - len(text.encode("ascii", errors="ignore")) - damaged <= damaged:
            text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = unicodedata.normalize("NFC", text)
    text = text.rstrip("\0\x1a").replace("\ufeff", "").replace("\u200b", "").replace("\f", "")
    return with_plain_line_ends(text).replace("\0", "\ufffd")


def first_guessed_line(data: bytes) -> int | None:
    """Return the first line whose letters `decode` has to guess, if any."""
    try:
        data.decode("latin-1" if encoding_of(data) else "utf-8")
    except UnicodeDecodeError as error:
        return len(data[: error.end].splitlines())
    return None


def encoding_of(data: bytes) -> str | None:
    """Name the encoding if it is UTF-16 or UTF-32, in which digits are not ASCII's."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    return marked or _unmarked_utf16(data[:_PROBE])


def with_plain_line_ends(text: str) -> str:
    """End each line with `\\n`."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\u2028", "\n")


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
