"""A visitor's cohort, and the jobs that build it."""

from dataclasses import dataclass, replace

from hrt_dashboard.io import writers
from hrt_dashboard.io.files import Bundle, File
from hrt_dashboard.io.outcomes import Outcomes
from hrt_dashboard.io.reading import parse
from hrt_dashboard.io.stored.models import shipped_model
from hrt_dashboard.simulation import examples
from hrt_dashboard.studies.cohort import Method, Row
from hrt_dashboard.studies.plan import Plan
from hrt_dashboard.web import batch, uploads, view
from hrt_dashboard.web.job_panel import JobPanel
from hrt_dashboard.web.jobs import Progress
from hrt_dashboard.web.storage.store import Store

JOB = JobPanel("cohort")
COHORT = JOB.result


@dataclass(frozen=True, eq=False)
class OutcomesFile:
    """A table of outcomes, with the choices to start from."""

    name: str
    table: Outcomes
    plan: Plan
    invented: bool = False


@dataclass(frozen=True, eq=False)
class Cohort:
    """Recordings, each with its row, all computed by one method."""

    method: Method
    members: tuple[tuple[batch.Member, Row], ...] = ()
    invented_outcomes: OutcomesFile | None = None

    @property
    def rows(self) -> list[Row]:
        """The rows alone."""
        return [row for _, row in self.members]

    def follows(self, method: Method) -> bool:
        """Say whether the rows are what `method` would give."""
        own = self.method
        return (own.settings, own.model.digest, own.denoise) == (
            method.settings,
            method.model.digest,
            method.denoise,
        )


def recompute(own: Store, cohort: Cohort, method: Method, progress: Progress) -> Cohort:
    """Analyse the stored recordings by another method."""
    members = []
    for done, (member, row) in enumerate(cohort.members):
        progress(done, len(cohort.members))
        members.append((member, row if member.error else method.row(member.load(own).recording)))
    return replace(cohort, method=method, members=tuple(members))


def add(
    own: Store, cohort: Cohort | None, dropped: uploads.Dropped, method: Method, progress: Progress
) -> Cohort:
    """Add dropped files. They replace a synthetic cohort, and earlier files of the same name."""
    added = [
        (member, method.row(loaded.recording) if loaded else Row(member.name, error=member.error))
        for member, loaded in batch.ingest(own, dropped, progress)
    ]
    if cohort is None or cohort.invented_outcomes:
        return Cohort(method, tuple(added))
    # A file that failed does not displace a good one.
    named = {member.name for member, _ in added}
    good = {member.name for member, _ in added if not member.error}
    kept = (
        pair for pair in cohort.members if pair[0].name not in (named if pair[0].error else good)
    )
    cohort = replace(cohort, members=tuple(kept))
    cohort = cohort if cohort.follows(method) else recompute(own, cohort, method, progress)
    return Cohort(method, (*cohort.members, *added))


def synthetic(own: Store, method: Method, progress: Progress) -> Cohort:
    """Simulate a cohort, and invent its outcomes."""
    members, lines = [], []
    for number in range(examples.COHORT_SIZE):
        progress(number, examples.COHORT_SIZE)
        recording, outcome = examples.cohort_member(number, shipped_model().subspace)
        parsed = parse(Bundle(File.of(recording.name, writers.csv_bytes(recording))))
        member = batch.Member(recording.name, view.keep(own, parsed, pack=True))
        members.append((member, method.row(member.load(own).recording)))
        lines.append(outcome)
    who, days, event, age, _ = headings = examples.COHORT_HEADINGS
    cells = {heading: [line[k] for line in lines] for k, heading in enumerate(headings)}
    plan = Plan(
        id_column=who, time_column=days, event_column=event, variables=[age], adjust_for=[age]
    )
    table = Outcomes(cells, list(range(2, len(lines) + 2)))
    return Cohort(
        method, tuple(members), OutcomesFile("invented outcomes", table, plan, invented=True)
    )
