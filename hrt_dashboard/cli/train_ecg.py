"""`hrt-dashboard train-ecg`."""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hrt_dashboard.cli import shared
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.recording import BEAT_NAMES
from hrt_dashboard.ecg.waveform import ArrayWaveform
from hrt_dashboard.io.stored import documents
from hrt_dashboard.io.stored.ecg_model import ecg_model_document
from hrt_dashboard.studies.datasets import credit
from hrt_dashboard.studies.ecg import examples, training

# The one person with two records in the MIT-BIH Arrhythmia Database.
_SAME_PERSON = {"mitdb/202": "mitdb/201"}


def add_to(commands: Any) -> None:
    """Declare the command."""
    parser = commands.add_parser(
        "train-ecg",
        help="remake the model that finds and labels beats in an ECG",
        description="Train on WFDB records with waveforms and .atr annotations. The records of a "
        "folder that has no annotations at all are taken as noise to add.",
    )
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE.json")
    parser.add_argument("--credit", help="whose data this is")
    parser.set_defaults(run=_train)


def _train(args: argparse.Namespace) -> int:
    if absent := [folder for folder in args.folders if not folder.is_dir()]:
        raise InputError(f"{absent[0]} is not a folder.")
    noises = [examples.halves(noise)[0] for noise in noise_records(args.folders).values()]
    found = [
        part
        for record in annotated_records(args.folders)
        for part in examples.examples_of(record, noises)
    ]
    names = [folder.resolve().name for folder in args.folders]
    origin = {
        "trained_on": f"{len({part.person for part in found})} people in {', '.join(names)}",
        "method": training.METHOD,
        "credit": args.credit or credit(names),
    }
    model = training.fit_ecg_model(found, origin)
    shared.write_file(args.out, documents.dumps(ecg_model_document(model)))
    print(f"Wrote {args.out}, trained on {origin['trained_on']}")
    return 0


def annotated_records(folders: Sequence[Path]) -> Iterator[examples.AnnotatedEcg]:
    """Read, one at a time, the WFDB records that have `.atr` annotations."""
    for path in (path for folder in folders for path in sorted(folder.resolve().glob("*.atr"))):
        waveform, marks = _waveform(path), _read("rdann", path, extension="atr")
        symbols, time_s = np.array(marks.symbol), marks.sample / waveform.fs_hz
        beats, name = np.isin(symbols, list(BEAT_NAMES)), f"{path.parent.name}/{path.stem}"
        yield examples.AnnotatedEcg(
            name=name,
            person=_SAME_PERSON.get(name, name),
            waveform=waveform,
            time_s=time_s[beats],
            labels=symbols[beats].astype("U1"),
            flutter_s=time_s[np.isin(symbols, ["[", "]"])],
        )


def noise_records(folders: Sequence[Path]) -> dict[str, ArrayWaveform]:
    """Read, by name, the WFDB records of the folders that have no annotations."""
    plain = [folder.resolve() for folder in folders if not any(folder.glob("*.atr"))]
    return {path.stem: _waveform(path) for folder in plain for path in sorted(folder.glob("*.hea"))}


def _waveform(path: Path) -> ArrayWaveform:
    record = _read("rdrecord", path)
    if record.p_signal is None:
        raise InputError(f"{path}: the record has no waveform.")
    return ArrayWaveform(record.p_signal, float(record.fs))


def _read(function: str, path: Path, **options: str) -> Any:
    import wfdb

    try:
        return getattr(wfdb, function)(str(path.with_suffix("")), **options)
    except Exception as error:  # wfdb validates nothing, and fails in many ways
        raise InputError(f"{path}: this is not a whole WFDB record with a waveform.") from error
