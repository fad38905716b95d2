"""Size limits, archives, and which files belong to one recording."""

import bz2
import gzip
import lzma
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.io.blobs import BLOCK_BYTES, Blob, Budget, InMemory, OnDisk, Scratch, Stream
from hrt_dashboard.io.formats.wfdb_record import files_named_in

MAX_FILE_MB = 100
MAX_FILE_BYTES = MAX_FILE_MB * 1_000_000
MAX_ARCHIVE_MEMBERS = 5000
_MAX_NESTING = 3
_MAX_HEADER_BYTES = 1_000_000
_SIGNAL_SUFFIXES = (".dat", ".sig")
_LABEL_SUFFIXES = (".atr", ".ATR", ".ann", ".ANN")
# These may be a detector's marks, so a waveform's own beats are found in preference.
_DETECTOR_SUFFIXES = (".ecg", ".ECG", ".qrs", ".QRS")
ISHNE_WAVEFORM = b"ISHNE1.0"
# R packs its files in any of the three.
_PACKINGS: tuple[tuple[bytes, str, Callable[[Any], Any]], ...] = (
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
    """A file that is opened when needed, so that a cohort is never all in memory.

    `fetch` gives its bytes, or a stream of `stated_size` bytes that has yet to be unpacked.
    """

    path: str
    fetch: Callable[[], Blob | IO[bytes]]
    stated_size: int = 0

    @classmethod
    def of(cls, name: str, data: bytes) -> "File":
        """Wrap bytes that are already in memory."""
        return cls(name, partial(InMemory, data))

    @classmethod
    def on_disk(cls, path: Path) -> "File":
        """Refer to a file on disk."""
        return cls(str(path), partial(_open_path, path))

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
        return whole(self.open())

    def open(
        self, budget: Budget | None = None, is_waveform: Callable[[bytes], bool] = lambda _: False
    ) -> Blob:
        """Remove any packing. Past the limit of beat files, the start must pass `is_waveform`."""
        budget = budget or Budget()

        def check(blob: Blob, size: int) -> None:
            if size > MAX_FILE_BYTES:
                head = blob.read_at(0, BLOCK_BYTES)
                (budget.check if is_packed(head) or is_waveform(head) else check_size)(size)

        content, name, size = self.fetch(), "zip", self.stated_size
        for _ in range(_MAX_NESTING):
            if not isinstance(content, Blob):
                content = _unpacked(content, name, size, check, budget)
            check(content, content.size)
            if (packing := _packing(content.read_at(0, 10))) is None:
                return content
            name, size, content = packing[0], 0, packing[1](Stream(content))
        raise InputError("The file is packed too many times over. Unpack it first.")

    def head(self, count: int) -> bytes:
        """Return the first bytes as they are stored, or none of a file that cannot be opened."""
        try:
            content = self.fetch()
            if isinstance(content, Blob):
                return content.read_at(0, count)
            with content:
                return content.read(count)
        except _ARCHIVE_ERRORS:
            return b""


@dataclass(frozen=True)
class Bundle:
    """One recording's file, with the WFDB header and the waveform's files that came with it."""

    main: File
    header: File | None = None
    waveforms: tuple[File, ...] = ()

    @property
    def is_bare_record(self) -> bool:
        """Whether it is a WFDB waveform without an annotation file."""
        own = [self.header, *self.waveforms] if self.header and self.waveforms else []
        return self.main.path in [file.path for file in own]


def is_packed(head: bytes) -> bool:
    """Say whether a file that starts so is a zip or compressed, and so may hold anything."""
    return head.startswith(b"PK\x03\x04") or _packing(head) is not None


def _packing(head: bytes) -> tuple[str, Callable[[Any], Any]] | None:
    return next((p[1:] for p in _PACKINGS if re.match(p[0], head[:10])), None)


def _unpacked(
    stream: IO[bytes], name: str, size: int, check: Callable[[Blob, int], None], budget: Budget
) -> Scratch:
    scratch, is_judged = Scratch(), False
    with stream:
        while block := _next_block(stream, name):
            scratch.append(block)
            so_far = max(scratch.size, size)
            if is_judged:
                budget.check(so_far)
            else:
                check(scratch, so_far)
                is_judged = so_far > MAX_FILE_BYTES
            budget.progress(scratch.size, size)
    return scratch


def _next_block(stream: IO[bytes], name: str, count: int = BLOCK_BYTES) -> bytes:
    try:
        return stream.read(count)
    except _ARCHIVE_ERRORS as error:
        raise InputError(f"The {name} file is damaged or cut off.") from error


def whole(blob: Blob) -> bytes:
    """Return all the bytes of a file that is no waveform."""
    check_size(blob.size)
    return blob.read_at(0, blob.size)


def check_size(n_bytes: int) -> None:
    """Refuse a file past the limit."""
    if n_bytes > MAX_FILE_BYTES:
        raise InputError(
            f"The file is larger than the limit of {MAX_FILE_MB} MB, which holds for all but "
            "waveforms, also after unpacking. Split the recording."
        )


def _open_path(path: Path) -> Blob | IO[bytes]:
    try:
        return OnDisk(path, path.stat().st_size) if path.is_file() else path.open("rb")
    except OSError as error:
        raise InputError(f"The file cannot be opened: {error.strerror}.") from error


def open_zip(blob: Blob) -> zipfile.ZipFile:
    """Read an archive's list of files."""
    try:
        return zipfile.ZipFile(Stream(blob))
    except _ARCHIVE_ERRORS as error:
        raise InputError("The zip file is damaged or cut off.") from error


def read_member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    """Unpack one member, within the size limit."""
    check_size(entry.file_size)
    with _open_entry(archive, entry) as stream:
        return _next_block(stream, "zip", MAX_FILE_BYTES + 1)


def member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, folder: str = "") -> File:
    """Refer to one file in an archive."""
    return File(f"{folder}/{entry.filename}", partial(_open_entry, archive, entry), entry.file_size)


def _open_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    if entry.flag_bits & 1:
        raise InputError("The zip file needs a password. Unpack it first.")
    # The other methods unpack a block whole, whatever size the archive declares.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("The zip file uses an unusual compression method. Unpack it first.")
    try:
        return archive.open(entry)
    except _ARCHIVE_ERRORS as error:
        raise InputError("The zip file is damaged or cut off.") from error


def is_archive(blob: Blob) -> bool:
    """Say whether this is a zip of files, and not an office document or NumPy's arrays."""
    if blob.read_at(0, 4) not in (b"PK\x03\x04", b"PK\x05\x06"):
        return False
    names = open_zip(blob).namelist()
    return not ({"[Content_Types].xml", "mimetype"} & set(names) or _are_arrays(names))


def is_npz(blob: Blob) -> bool:
    """Say whether this is a zip of NumPy arrays."""
    return blob.read_at(0, 4) == b"PK\x03\x04" and _are_arrays(open_zip(blob).namelist())


def _are_arrays(names: list[str]) -> bool:
    return bool(names) and all(name.endswith(".npy") for name in names)


def members(path: str, blob: Blob) -> list[File]:
    """List the files in an archive, less the ones that operating systems add."""
    archive = open_zip(blob)
    entries = [
        entry
        for entry in archive.infolist()
        if not re.search(r"(^|/)(__MACOSX/|\.[^/]*$|Thumbs\.db$|desktop\.ini$|$)", entry.filename)
    ]
    if not entries:
        raise InputError("The zip file holds no files.")
    if len(entries) > MAX_ARCHIVE_MEMBERS:
        raise InputError(f"The zip holds more than the limit of {MAX_ARCHIVE_MEMBERS:,} files.")
    return [member(archive, entry, path) for entry in entries]


def bundles(files: Iterable[File]) -> list[Bundle]:
    """Attach headers and waveforms to their annotation files. Any left over stand alone."""
    files = list(files)
    by_record: dict[str, list[File]] = {}
    for file in files:
        by_record.setdefault(file.record, []).append(file)
    by_name = {(file.record, file.suffix): file for file in files}

    def find(header: File, name: str) -> File | None:
        wanted = File.of(str(header._parts.with_name(name)), b"")
        return by_name.get((wanted.record, wanted.suffix))

    attached = {record: _attached(family, find) for record, family in by_record.items()}
    claimed = {id(file) for _, waveforms in attached.values() for file in waveforms}
    found = []
    for file in files:
        header, waveforms = attached[file.record]
        mains = [f for f in by_record[file.record] if f is not header and id(f) not in claimed]
        if not mains and header and id(header) not in claimed:
            is_lone = len(waveforms) == 1 and waveforms[0].record == header.record
            mains = [waveforms[0] if is_lone else header]
        if file in mains:
            found.append(Bundle(file, header, waveforms))
    return found


def _attached(
    family: list[File], find: Callable[[File, str], File | None]
) -> tuple[File | None, tuple[File, ...]]:
    """Return the header among files of one name, and the files of their waveform."""
    header = next((f for f in family if f.suffix == ".hea"), None)
    if header is None:
        is_labelled = any(f.suffix == ".ann" for f in family)
        return None, tuple(f for f in family if is_labelled and _is_ishne_waveform(f))
    # Files that were renamed together no longer have the names that their header gives.
    renamed = tuple(f for f in family if f.suffix in _SIGNAL_SUFFIXES)
    return header, _named_by(header, find) or renamed


def _is_ishne_waveform(file: File) -> bool:
    return file.suffix == ".ecg" and file.head(8) == ISHNE_WAVEFORM


def _named_by(
    header: File, find: Callable[[File, str], File | None], *, is_segment: bool = False
) -> tuple[File, ...]:
    """Find the signal files that a header names, or its segments' headers and signal files."""
    try:
        names = files_named_in(header.open().read_at(0, _MAX_HEADER_BYTES))
    except InputError:  # reading the record will say why
        return ()
    found: list[File] = []
    for file in filter(None, (find(header, name) for name in names)):
        if file.suffix != ".hea":
            found.append(file)
        elif not is_segment and file.record != header.record:
            found += [file, *_named_by(file, find, is_segment=True)]
    return tuple(found)


def with_files_beside(bundle: Bundle) -> Bundle:
    """Add what lies beside a file on disk: its header and waveform, or a waveform's labels."""
    main = bundle.main
    header = bundle.header or _beside(main, (".hea", ".HEA", ".hea.gz"))
    if header:
        waveforms = _named_by(header, _in_folder_of) or bundle.waveforms
        renamed = None if waveforms else _beside(main, (".dat", ".DAT", ".sig", ".SIG"))
        bundle = Bundle(main, header, (renamed,) if renamed else waveforms)
        labels = _beside(main, _LABEL_SUFFIXES) if bundle.is_bare_record else None
        if main.suffix == ".hea" and not bundle.waveforms:
            labels = _beside(main, (*_LABEL_SUFFIXES, *_DETECTOR_SUFFIXES))
        return replace(bundle, main=labels or main)
    ecg = _beside(main, (".ecg", ".ECG")) if main.suffix == ".ann" else main
    if ecg and _is_ishne_waveform(ecg) and (labels := _beside(main, (".ann", ".ANN"))):
        return Bundle(labels, None, (ecg,))
    return bundle


def _in_folder_of(header: File, name: str) -> File | None:
    spellings = (name, name.lower(), name.upper(), f"{name}.gz")
    paths = (Path(header.path).with_name(spelling) for spelling in spellings)
    return next((File.on_disk(path) for path in paths if path.is_file()), None)


def _beside(file: File, suffixes: tuple[str, ...]) -> File | None:
    path = Path(file.path.removesuffix(".gz"))
    paths = (path.with_suffix(suffix) for suffix in suffixes if path.name)
    return next((File.on_disk(beside) for beside in paths if beside.is_file()), None)
