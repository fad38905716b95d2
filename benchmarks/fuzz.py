"""Coverage-guided fuzzing: `python -m benchmarks.fuzz wfdb|ishne|text|arrays SECONDS`.

It needs `pip install atheris`. Anything but a result or an `InputError` is a finding.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["hrt_dashboard"]):
    from tests import samples


def main() -> None:
    reader, seconds = sys.argv[1:]
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as corpus:
        for number, data in enumerate(samples.seeds()[reader]):
            Path(corpus, str(number)).write_bytes(data)
        flags = [f"-max_total_time={seconds}", "-timeout=10", "-max_len=6000"]
        atheris.Setup(
            [sys.argv[0], corpus, f"-artifact_prefix={tempfile.gettempdir()}/", *flags],
            samples.read_or_refuse,
        )
        atheris.Fuzz()


if __name__ == "__main__":
    main()
