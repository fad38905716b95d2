"""The one entry point for recordings: detect the format by content and parse it."""

import contextlib
import re
from dataclasses import dataclass, replace
from pathlib import Path

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.io import files
from hrt_dashboard.io.files import Bundle, File
from hrt_dashboard.io.formats import (
    arrays,
    delimited,
    fit,
    ishne,
    json_arrays,
    mib,
    rdann,
    sections,
    wfdb_annotations,
)
from hrt_dashboard.io.formats.wfdb_record import Waveform, parse_header
from hrt_dashboard.io.stored import saved
from hrt_dashboard.io.tabular import layout
from hrt_dashboard.io.tabular.assembly import assemble
from hrt_dashboard.io.tabular.rows import tidy
from hrt_dashboard.io.tabular.subjects import subject_names
from hrt_dashboard.io.tabular.table import (
    Note,
    QuestionError,
    ReadOptions,
    Table,
    WaveformFoundError,
)
from hrt_dashboard.io.text.cells import split_text
from hrt_dashboard.io.text.decoding import decode
from hrt_dashboard.io.text.sideways import split_sideways
from hrt_dashboard.io.text.workbook import is_workbook, split_workbook

FLAGS = {
    "fs_hz": "--fs HZ (or --unit, if they are not sample counts)",
    "unit": "--unit",
    "rr_column": "--rr-column",
    "time_column": "--time-column",
    "label_column": "--label-column",
    "label_meanings": "--label LABEL=SYMBOL, such as --label ectopic=V",
    "label_position": "--label-position",
    "skip_first": "--skip-first",
    "infer_labels": "--infer-labels",
    "subject": "--subject",
}
_LEAST_ROWS_AMONG_OTHERS = 10
_INSTEAD = "Export the beat annotations or RR intervals instead."
_WAVEFORMS = (
    (rb"ISHNE1\.0", "an ISHNE ECG waveform. Use the annotation file (.ann) that goes with it."),
    (rb"0 {7}.{160}\d\d\D\d\d\D\d\d\d\d\D", f"an EDF waveform file. {_INSTEAD}"),
    (rb"\xffBIOSEMI", f"a BDF waveform file. {_INSTEAD}"),
)
_OTHER_FILES = (
    (rb"%PDF", f"a PDF document, which holds no beat-by-beat data. {_INSTEAD}"),
    (rb".{128}DICM", f"a DICOM file. {_INSTEAD}"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00", f"a picture. {_INSTEAD}"),
    (
        rb"\x80[\2-\5][\x95c\]}(]",
        "a Python pickle, which can run any code. Save plain arrays instead.",
    ),
    (rb"7z\xbc\xaf|Rar!|.{257}ustar", "an archive other than zip, gzip, bzip2 or xz."),
    (rb"\{\\rtf", "a word-processor document. Save the intervals as plain text."),
)


@dataclass(frozen=True, eq=False)
class Parsed:
    """The content of one recording's files."""

    name: str
    content: Table | saved.SavedAnalysis
    waveform: Waveform | None = None


def bundles_on_disk(paths: list[Path]) -> list[Bundle]:
    """Group paths into recordings. A WFDB annotation file finds the header beside it."""
    return [files.with_header_beside(b) for b in files.bundles(map(File.on_disk, paths))]


def recording_of(parsed: Parsed, options: ReadOptions) -> Recording:
    """Return the beats, read under the given choices."""
    if isinstance(parsed.content, Table):
        return assemble(parsed.content, options, parsed.name).recording
    recording = parsed.content.recording
    note = "Only the beats of this saved analysis were read, not its settings or exclusions."
    return replace(recording, warnings=(*recording.warnings, note))


def subjects_of(parsed: Parsed) -> list[str]:
    """List the people in a table of several, as the option `subject` names them; else none."""
    return subject_names(parsed.content) if isinstance(parsed.content, Table) else []


def explained(error: InputError) -> str:
    """Return the message, with the command-line flag that settles a question."""
    if isinstance(error, QuestionError):
        return f"{error} Settle it with {FLAGS[error.option]}."
    return str(error)


def parse(bundle: Bundle, depth: int = 0, *, with_waveform: bool = True) -> Parsed:
    """Parse one recording, which may be alone in a zip."""
    data = bundle.main.read()
    if files.is_archive(data):
        if depth > 1:
            raise InputError("The file is packed too many times over. Unpack it first.")
        return parse_one_of(files.members(bundle.main.path, data), depth + 1)
    _refuse_waveform(data, bundle)
    content = _parse_content(data, bundle)
    try:
        return Parsed(bundle.main.name, content, _waveform(bundle) if with_waveform else None)
    except InputError as error:
        if isinstance(content, Table):
            content = replace(content, notes=(*content.notes, Note(f"No ECG is shown. {error}")))
        return Parsed(bundle.main.name, content)


def _refuse_waveform(data: bytes, bundle: Bundle) -> None:
    for signature, what in _WAVEFORMS:
        if re.match(signature, data[:400], re.DOTALL):
            raise WaveformFoundError(f"This is {what}")
    is_header = bundle.main.suffix == ".hea"
    is_signal = bundle.header and bundle.main.suffix in files.WAVEFORM_SUFFIXES
    if (is_header and bundle.waveforms) or (is_signal and not _holds_digits(data)):
        raise WaveformFoundError(
            "This is a WFDB waveform. Its annotation file (such as .atr) is needed too."
        )
    if is_header:
        raise InputError(
            "This is a WFDB header, which holds no beats. Give it together with its annotation "
            "file (such as .atr or .ecg)."
        )


def _holds_digits(data: bytes) -> bool:
    """Tell a list that is merely named .dat from packed samples, which may pass for text."""
    text = decode(data[:5000]) or ""
    return len(re.findall(r"[0-9\s.,]", text)) > len(text) / 2


def parse_one_of(given: list[File], depth: int = 0) -> Parsed:
    """Parse the one recording among some files. Notes that came along with it are passed over."""
    candidates = files.bundles(given)
    if len(candidates) == 1:
        return parse(candidates[0], depth)
    several = InputError(
        "These files hold more than one recording. Open one at a time, or run them as a cohort."
    )
    if len(candidates) > 6:
        raise several
    found: list[Parsed] = []
    errors = []
    for bundle in sorted(candidates, key=lambda b: b.main.suffix == ".hea"):
        try:
            found.append(_with_beats(parse(bundle, depth)))
        except InputError as error:
            errors.append(type(error)(f"{bundle.main.name}: {error}"))
        if len(found) > 1:
            raise several
    if not found:
        raise next((error for error in errors if isinstance(error, WaveformFoundError)), errors[0])
    return found[0]


def _with_beats(parsed: Parsed) -> Parsed:
    """Refuse a note or a table of something else, which an export may bring along."""
    if isinstance(parsed.content, Table):
        if parsed.content.n_rows < _LEAST_ROWS_AMONG_OTHERS:
            raise InputError("The file has too few rows to be a recording.")
        with contextlib.suppress(QuestionError):
            layout.choose_columns(tidy(parsed.content), parsed.content.known)
    return parsed


def _parse_content(data: bytes, bundle: Bundle) -> Table | saved.SavedAnalysis:
    for signature, what in _OTHER_FILES:
        if re.match(signature, data[:400], re.DOTALL):
            raise InputError(f"This is {what}")
    if data.startswith(ishne.SIGNATURE):
        return ishne.parse(data)
    if data[8:12] == b".FIT":
        return fit.parse(data)
    if table := arrays.parse(data):
        return table
    if is_workbook(data):
        return delimited.parse(split_workbook(data))
    text = decode(data)
    if text is None:
        return wfdb_annotations.parse(data, bundle.header.read() if bundle.header else None)
    return _parse_text(text)


def _parse_text(text: str) -> Table | saved.SavedAnalysis:
    opening = text.lstrip()[:1]
    if not opening:
        raise InputError("The file is empty. It needs one RR interval or beat time a row.")
    if opening == "{" and "hrt-dashboard-" in text:
        return saved.parse(text)
    if re.match(r"\s*<[?!a-zA-Z]", text[:200]):
        raise InputError(f"This is an XML or HTML document. {_INSTEAD}")
    return (
        json_arrays.parse(text)
        or sections.parse(text)
        or mib.parse(text)
        or rdann.parse(text)
        or delimited.parse(split_sideways(text) or split_text(text))
    )


def _waveform(bundle: Bundle) -> Waveform | None:
    if not (bundle.header and bundle.waveforms):
        return None
    header = parse_header(bundle.header.read())
    if header.n_waveform_files != 1:
        raise InputError("The header must name exactly one waveform file.")
    return Waveform(header, bundle.waveforms[0].read())
