"""Size limits, archives, and which files belong to one recording."""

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

from hrt_dashboard.core.errors import InputError

MAX_FILE_MB = 100
MAX_FILE_BYTES = MAX_FILE_MB * 1_000_000
MAX_ARCHIVE_MEMBERS = 5000
_MAX_NESTING = 3
_WAVEFORM_SUFFIXES = (".dat", ".sig")
_ARCHIVE_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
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
        """Return the content, with any gzip layers removed."""
        data = self.fetch()
        for _ in range(_MAX_NESTING):
            check_size(len(data))
            if not data.startswith(b"\x1f\x8b\x08"):
                return data
            try:
                data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
            except _ARCHIVE_ERRORS as error:
                raise InputError("The gzip file is damaged or cut off.") from error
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
    """Say whether this is a zip of files, and not an office document."""
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return False
    return not {"[Content_Types].xml", "mimetype"} & set(open_zip(data).namelist())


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
        waveforms = tuple(f for f in family if header and f.suffix in _WAVEFORM_SUFFIXES)
        mains = [f for f in family if f is not header and f not in waveforms] or [*waveforms]
        if file in (mains or [file]):
            found.append(Bundle(file, header, waveforms))
    return found


def with_header_beside(bundle: Bundle) -> Bundle:
    """Add the header that lies beside a file on disk."""
    path = Path(bundle.main.path.removesuffix(".gz"))
    if bundle.header is None and path.name:
        for suffix in (".hea", ".HEA", ".hea.gz"):
            if (beside := path.with_suffix(suffix)).is_file():
                return replace(bundle, header=File.on_disk(beside))
    return bundle
