"""Fetch one record of a fixed list from PhysioNet, or from a mirror of it."""

import time
import urllib.error
import urllib.parse
import urllib.request
from dataclasses import dataclass
from http.client import HTTPException
from typing import Any

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.io.files import Bundle, File

DEFAULT_URL = "https://physionet.org/files"
MAX_DOWNLOAD_MB = 10
TIME_LIMIT_S = 30.0


@dataclass(frozen=True)
class Database:
    """The first suffix is the annotation file's, the second the header's."""

    title: str
    records: tuple[str, ...]
    suffixes: tuple[str, ...] = ("ecg", "hea")


_MITDB_UNUSED = {110, 120, 204, 206, 211, 216, 218, 224, 225, 226, 227, 229}
DATABASES = {
    "nsr2db": Database("Healthy people, 24 hours", tuple(f"nsr{n:03d}" for n in range(1, 55))),
    "chf2db": Database("Heart failure, 24 hours", tuple(f"chf{n}" for n in range(201, 230))),
    "mitdb": Database(
        "MIT-BIH arrhythmias, 30 minutes with ECG",
        tuple(str(n) for n in (*range(100, 125), *range(200, 235)) if n not in _MITDB_UNUSED),
        ("atr", "hea", "dat"),
    ),
}


class _SameHostRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(
        self, req: urllib.request.Request, fp: Any, code: int, msg: str, headers: Any, newurl: str
    ) -> urllib.request.Request | None:
        if urllib.parse.urlsplit(newurl)[:2] != urllib.parse.urlsplit(req.full_url)[:2]:
            return None
        return super().redirect_request(req, fp, code, msg, headers, newurl)


def fetch(base_url: str, database: str, record: str, time_limit_s: float = TIME_LIMIT_S) -> Bundle:
    """Download a record's files. Its waveform is optional."""
    if database not in DATABASES or record not in DATABASES[database].records:
        raise InputError("Choose a database and a record from the lists.")
    deadline = time.monotonic() + time_limit_s
    found: list[File] = []
    for suffix in DATABASES[database].suffixes:
        name = f"{record}.{suffix}"
        try:
            data = _download(f"{base_url.rstrip('/')}/{database}/1.0.0/{name}", deadline)
        except InputError:
            if suffix != "dat":
                raise
        else:
            found.append(File.of(name, data))
    return Bundle(found[0], found[1], tuple(found[2:]))


def _download(url: str, deadline: float) -> bytes:
    data = bytearray()
    try:
        timeout = min(max(deadline - time.monotonic(), 0.01), 10)
        with urllib.request.build_opener(_SameHostRedirects).open(url, timeout=timeout) as response:
            while chunk := response.read1(65_536):
                data += chunk
                if len(data) > MAX_DOWNLOAD_MB * 1_000_000:
                    raise InputError(f"The download is past the limit of {MAX_DOWNLOAD_MB} MB.")
                if time.monotonic() > deadline:
                    raise TimeoutError
            if response.length:
                raise InputError("The download from PhysioNet broke off. Try again.")
    except urllib.error.HTTPError as error:
        error.close()
        raise InputError(f"PhysioNet did not give this record (HTTP {error.code}).") from error
    except (OSError, HTTPException) as error:
        if isinstance(getattr(error, "reason", error), TimeoutError):
            raise InputError("PhysioNet did not answer in time. Try again later.") from error
        raise InputError(
            "PhysioNet cannot be reached: this server seems to be offline. Download the record's "
            "annotation file and header yourself, and drop them here."
        ) from error
    return bytes(data)
