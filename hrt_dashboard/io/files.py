"""Size limits, archives, and which files belong to one recording."""

import bz2
import gzip
import io
import lzma
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from hrt_dashboard.core.errors import InputError

MAX_FILE_MB = 100
MAX_FILE_BYTES = MAX_FILE_MB * 1_000_000
MAX_ARCHIVE_MEMBERS = 5000
_MAX_NESTING = 3
WAVEFORM_SUFFIXES = (".dat", ".sig")
# R packs its files in any of the three.
_PACKINGS: tuple[tuple[bytes, str, Callable[[io.BytesIO], Any]], ...] = (
    (rb"\x1f\x8b\x08", "gzip", gzip.open),
    (rb"BZh\d1AY&SY", "bzip2", bz2.open),
    (rb"\xfd7zXZ\0", "xz", lzma.open),
)
_ARCHIVE_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    MemoryError,
    OSError,
    RuntimeError,
    ValueError,
)


@dataclass(frozen=True)
class File:
    """A file whose bytes are fetched when needed, so that a cohort is never all in memory."""

    path: str
    fetch: Callable[[], bytes]

    @classmethod
    def of(cls, name: str, data: bytes) -> "File":
        """Wrap bytes that are already in memory."""
        return cls(name, partial(bytes, data))

    @classmethod
    def on_disk(cls, path: Path) -> "File":
        """Refer to a file on disk."""
        return cls(str(path), partial(_read_path, path))

    @property
    def name(self) -> str:
        """The name without folders or invisible characters."""
        last = unicodedata.normalize("NFC", re.split(r"[/\\]", self.path.rstrip("/\\"))[-1])
        return "".join(c for c in last if unicodedata.category(c)[0] != "C")[:255] or "file"

    @property
    def _parts(self) -> PurePosixPath:
        return PurePosixPath(self.path.replace("\\", "/").casefold().removesuffix(".gz"))

    @property
    def suffix(self) -> str:
        """The extension in lower case, `.gz` aside."""
        return self._parts.suffix

    @property
    def record(self) -> str:
        """What the files of one WFDB record share: folder and stem, a browser's "(1)" aside."""
        return str(self._parts.parent / re.sub(r" ?\(\d+\)$", "", self._parts.stem))

    def read(self) -> bytes:
        """Return the content, with any layers of gzip, bzip2 or xz removed."""
        data = self.fetch()
        for _ in range(_MAX_NESTING):
            check_size(len(data))
            packing = next((p for p in _PACKINGS if re.match(p[0], data[:10])), None)
            if packing is None:
                return data
            _, name, opener = packing
            try:
                data = opener(io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
            except _ARCHIVE_ERRORS as error:
                raise InputError(f"The {name} file is damaged or cut off.") from error
        raise InputError("The file is packed too many times over. Unpack it first.")


@dataclass(frozen=True)
class Bundle:
    """One recording's file, with the WFDB header and waveform that came with it."""

    main: File
    header: File | None = None
    waveforms: tuple[File, ...] = ()


def check_size(n_bytes: int) -> None:
    """Refuse a file past the limit."""
    if n_bytes > MAX_FILE_BYTES:
        raise InputError(
            f"The file is larger than the limit of {MAX_FILE_MB} MB, which also holds after "
            "unpacking. Export the beats without the ECG, or split the recording."
        )


def _read_path(path: Path) -> bytes:
    try:
        check_size(path.stat().st_size)
        with path.open("rb") as stream:
            return stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"The file cannot be opened: {error.strerror}.") from error


def open_zip(data: bytes) -> zipfile.ZipFile:
    """Open an archive in memory."""
    try:
        return zipfile.ZipFile(io.BytesIO(data))
    except _ARCHIVE_ERRORS as error:
        raise InputError("The zip file is damaged or cut off.") from error


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Unpack one member, within the size limit."""
    check_size(member.file_size)
    if member.flag_bits & 1:
        raise InputError("The zip file needs a password. Unpack it first.")
    # The other methods unpack a block whole, whatever size the archive declares.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("The zip file uses an unusual compression method. Unpack it first.")
    try:
        with archive.open(member) as stream:
            return stream.read(MAX_FILE_BYTES + 1)
    except _ARCHIVE_ERRORS as error:
        raise InputError("The zip file is damaged or cut off.") from error


def is_archive(data: bytes) -> bool:
    """Say whether this is a zip of files, and not an office document or NumPy's arrays."""
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return False
    names = open_zip(data).namelist()
    return not ({"[Content_Types].xml", "mimetype"} & set(names) or _are_arrays(names))


def is_npz(data: bytes) -> bool:
    """Say whether this is a zip of NumPy arrays."""
    return data.startswith(b"PK\x03\x04") and _are_arrays(open_zip(data).namelist())


def _are_arrays(names: list[str]) -> bool:
    return bool(names) and all(name.endswith(".npy") for name in names)


def members(path: str, data: bytes) -> list[File]:
    """List the files in an archive, less the ones that operating systems add."""
    archive = open_zip(data)
    entries = [
        entry
        for entry in archive.infolist()
        if not re.search(r"(^|/)(__MACOSX/|\.[^/]*$|Thumbs\.db$|desktop\.ini$|$)", entry.filename)
    ]
    if not entries:
        raise InputError("The zip file holds no files.")
    if len(entries) > MAX_ARCHIVE_MEMBERS:
        raise InputError(f"The zip holds more than the limit of {MAX_ARCHIVE_MEMBERS:,} files.")
    return [File(f"{path}/{e.filename}", partial(read_member, archive, e)) for e in entries]


def bundles(files: Iterable[File]) -> list[Bundle]:
    """Attach headers and waveforms to their annotation files. Any left over stand alone."""
    files = list(files)
    by_record: dict[str, list[File]] = {}
    for file in files:
        by_record.setdefault(file.record, []).append(file)
    found = []
    for file in files:
        family = by_record[file.record]
        header = next((f for f in family if f.suffix == ".hea"), None)
        waveforms = tuple(f for f in family if header and f.suffix in WAVEFORM_SUFFIXES)
        mains = [f for f in family if f is not header and f not in waveforms] or [*waveforms]
        if file in (mains or [file]):
            found.append(Bundle(file, header, waveforms))
    return found


def with_header_beside(bundle: Bundle) -> Bundle:
    """Add the header that lies beside a file on disk, and to a header alone its waveform."""
    if bundle.main.suffix == ".hea" and not bundle.waveforms:
        waveform = _beside(bundle.main, (".dat", ".DAT", ".sig", ".SIG", ".mat", ".dat.gz"))
        return replace(bundle, waveforms=(waveform,) if waveform else ())
    return replace(
        bundle, header=bundle.header or _beside(bundle.main, (".hea", ".HEA", ".hea.gz"))
    )


def _beside(file: File, suffixes: tuple[str, ...]) -> File | None:
    path = Path(file.path.removesuffix(".gz"))
    paths = (path.with_suffix(suffix) for suffix in suffixes if path.name)
    return next((File.on_disk(beside) for beside in paths if beside.is_file()), None)
