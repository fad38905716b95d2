"""Many dropped recordings, parsed and stored one at a time inside a job."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.io import files
from hrt_dashboard.io.reading import Parsed, parse
from hrt_dashboard.io.stored.saved import SavedAnalysis
from hrt_dashboard.io.tabular.table import QuestionError
from hrt_dashboard.studies.cohort import distinct_names, unpacked
from hrt_dashboard.web import reviews, uploads, view
from hrt_dashboard.web.jobs import Progress
from hrt_dashboard.web.storage.store import Store


@dataclass(frozen=True)
class Member:
    """A stored recording, or the reason why it could not be read."""

    name: str
    source: view.Source | None = None
    error: str | None = None

    def load(self, own: Store) -> view.Loaded:
        """Read it again."""
        assert self.source is not None
        return view.read(own.get(self.source.parsed, Parsed, "recording"), self.source)


def ingest(
    own: Store, dropped: uploads.Dropped, progress: Progress
) -> Iterator[tuple[Member, view.Loaded | None]]:
    """Read each recording among the files and zips. One that fails does not stop the rest.

    A saved analysis brings its review, which `reviews.edits_of` then gives.
    """
    with uploads.received(own, dropped) as given:
        bundles = files.bundles(unpacked(given))
        if len(bundles) > files.MAX_ARCHIVE_MEMBERS:
            raise InputError(f"The limit is {files.MAX_ARCHIVE_MEMBERS:,} recordings at a time.")
        for done, (bundle, name) in enumerate(zip(bundles, distinct_names(bundles), strict=True)):
            progress(done, len(bundles))
            try:
                parsed = replace(parse(bundle, with_waveform=False), name=name)
                loaded = view.read(parsed, view.Source(""))
            except InputError as error:
                asks = isinstance(error, QuestionError)
                advice = " The command line has flags for this." if asks else ""
                yield Member(name, error=f"{error}{advice}"), None
            else:
                if isinstance(parsed.content, SavedAnalysis):
                    reviews.keep_edits(own, loaded.recording, parsed.content.edits)
                else:
                    reviews.renew(own, loaded.recording)
                yield Member(parsed.name, view.keep(own, parsed, pack=True)), loaded
