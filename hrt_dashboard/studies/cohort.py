"""One row of indices for each of many recordings."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from threadpoolctl import threadpool_limits

from hrt_dashboard.core.analysis import Analysis, run_analysis
from hrt_dashboard.core.detection.model import Model
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.indices import INDICES, index_values
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.core.settings import Settings
from hrt_dashboard.core.turbulence import physiology
from hrt_dashboard.core.turbulence.denoising import denoise_vpbs
from hrt_dashboard.io import files
from hrt_dashboard.io.files import Bundle, File
from hrt_dashboard.io.reading import bundles_on_disk, explained, parse, recording_of
from hrt_dashboard.io.tabular.table import ReadOptions
from hrt_dashboard.wording.cautions import warnings_of

COLUMN_TITLES = {
    "n_intervals": "Intervals",
    "mean_rr_ms": "Mean RR (ms)",
    "n_vpbs": "VPBs",
    "n_used": "VPBs used",
    **{key: index.title for key, index in INDICES.items()},
}
_LEAST_FOR_A_POOL = 16


@dataclass(frozen=True)
class Row:
    """A recording's indices, or why it could not be read."""

    file: str
    values: dict[str, float | None] = field(default_factory=dict)
    lines: dict[str, physiology.Line | None] = field(default_factory=dict)
    synthetic: bool = False
    labels_inferred: bool = False
    warnings: tuple[str, ...] = ()
    error: str | None = None


@dataclass(frozen=True)
class Method:
    """What every row of a cohort is computed with."""

    settings: Settings
    model: Model
    options: ReadOptions = field(default_factory=ReadOptions)
    denoise: bool = False

    def row(self, recording: Recording) -> Row:
        """Analyse one recording."""
        return row_of(run_analysis(recording, self.settings, self.model), self.denoise)


def row_of(result: Analysis, denoise: bool) -> Row:
    """Reduce an analysis to its row."""
    recording = result.recording
    counts = {
        "n_intervals": recording.n_intervals,
        "mean_rr_ms": recording.mean_rr_ms,
        "n_vpbs": result.n_vpbs,
        "n_used": result.n_used,
    }
    can_regress = denoise and result.n_used >= physiology.MIN_VPBS
    return Row(
        file=recording.name,
        values={**counts, **index_values(result)},
        lines=physiology.slope_lines(result, denoise_vpbs(result)) if can_regress else {},
        synthetic=recording.synthetic,
        labels_inferred=recording.labels_inferred,
        warnings=warnings_of(result),
    )


def unpacked(given: Iterable[File]) -> Iterator[File]:
    """Replace each zip by its members. One that cannot be opened stays, to fail in its own row."""
    for file in given:
        try:
            data = file.read() if file.suffix == ".zip" else b""
            yield from files.members(file.path, data) if files.is_archive(data) else [file]
        except InputError:
            yield file


def bundles_in(paths: Iterable[Path]) -> list[Bundle]:
    """List the recordings in files, folders and zips."""
    flat: list[Path] = []
    for path in paths:
        inside = sorted(path.rglob("*")) if path.is_dir() else None
        flat += (
            [path]
            if inside is None
            else [
                p
                for p in inside
                if p.is_file() and "/." not in f"/{p.relative_to(path).as_posix()}"
            ]
        )
    found = []
    for bundle in bundles_on_disk(flat):
        is_zip = bundle.main.suffix == ".zip"
        found += files.bundles(unpacked([bundle.main])) if is_zip else [bundle]
    return found


def distinct_names(bundles: Sequence[Bundle]) -> list[str]:
    """Name each recording by its file, with its folder where two would be alike."""
    counts = Counter(bundle.main.name for bundle in bundles)
    folders = (
        File.of(str(PurePosixPath(b.main.path.replace("\\", "/")).parent), b"").name
        for b in bundles
    )
    return [
        b.main.name if counts[b.main.name] == 1 else f"{folder}/{b.main.name}"
        for b, folder in zip(bundles, folders, strict=True)
    ]


def _row(bundle: Bundle, method: Method) -> Row:
    try:
        recording = recording_of(parse(bundle, with_waveform=False), method.options)
    except InputError as error:
        return Row(bundle.main.name, error=explained(error))
    return method.row(recording)


# What a worker process is working on; members of a zip cannot be sent to it one by one.
_work: list[tuple[Bundle, Method]] = []


def _start_worker(paths: list[Path], method: Method) -> None:
    threadpool_limits(1)
    _work[:] = [(bundle, method) for bundle in bundles_in(paths)]


def _row_in_worker(number: int) -> Row:
    return _row(*_work[number])


def analyze_files(paths: list[Path], method: Method, jobs: int | None = None) -> list[Row]:
    """Analyse files on all cores, in their order. A file that fails gets a row with its reason."""
    bundles = bundles_in(paths)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    jobs = min(jobs or cores or 1, len(bundles))
    if jobs < 2 or (len(bundles) < _LEAST_FOR_A_POOL and not method.denoise):
        rows = [_row(bundle, method) for bundle in bundles]
    else:
        with ProcessPoolExecutor(jobs, initializer=_start_worker, initargs=(paths, method)) as pool:
            rows = list(pool.map(_row_in_worker, range(len(bundles)), chunksize=2))
    return [
        replace(row, file=name) for row, name in zip(rows, distinct_names(bundles), strict=True)
    ]
