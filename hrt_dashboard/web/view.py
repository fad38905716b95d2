"""What the visitor is looking at. It follows them from page to page and survives a reload."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from hrt_dashboard.core.analysis import Analysis, run_analysis
from hrt_dashboard.core.detection.model import Model
from hrt_dashboard.core.edits import Edit
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.core.settings import Settings
from hrt_dashboard.ecg.waveform import ArrayWaveform, Waveform
from hrt_dashboard.io.formats import wfdb_record
from hrt_dashboard.io.reading import Parsed
from hrt_dashboard.io.stored.models import shipped_model
from hrt_dashboard.io.stored.saved import SavedAnalysis
from hrt_dashboard.io.tabular.assembly import assemble
from hrt_dashboard.io.tabular.table import ReadOptions
from hrt_dashboard.web import actions, reviews
from hrt_dashboard.web.actions import Ticket
from hrt_dashboard.web.services import store
from hrt_dashboard.web.storage.store import Store, key_of

VIEW = "view"
# Says which action last set the rules, so that the form can follow.
RULES_GIVEN = "rules-given"
Data = dict[str, Any] | None


@dataclass(frozen=True, eq=False)
class Source:
    """The keys of a parsed file and its ECG, and the choices that the user made to read it."""

    parsed: str
    waveform: str | None = None
    chosen: ReadOptions = field(default_factory=ReadOptions)


@dataclass(frozen=True, eq=False)
class Loaded:
    """A recording, with how it was read if it came from a table."""

    recording: Recording
    format: str
    source: Source | None = None
    resolved: ReadOptions | None = None

    def waveform(self) -> Waveform | None:
        """Return the ECG, from whose first sample `beat_time_s` counts, if there is one."""
        found = store().find(self.source and self.source.waveform, wfdb_record.Waveform)
        if found is None:
            return None
        strip = wfdb_record.read_strip(found, 0, self.recording.beat_time_s[-1] + 1)
        return ArrayWaveform(strip.values.astype("f4"), found.header.fs_hz, strip.leads)


@dataclass(frozen=True)
class Opening:
    """A recording that is stored and ready to be put in view, with the fields that come along."""

    recording: str
    review: reviews.Review
    along: dict[str, Any]

    @classmethod
    def of(cls, own: Store, loaded: Loaded, **along: Any) -> "Opening":
        """Store a recording, and find its review."""
        recording, source = loaded.recording, loaded.source
        key = key_of(recording.digest, recording.name, loaded.format, source and vars(source))
        return cls(own.put(loaded, key), reviews.renew(own, recording), along)

    @classmethod
    def of_saved(cls, own: Store, saved: SavedAnalysis) -> "Opening":
        """Store a saved analysis, which brings its own review, settings and model."""
        reviews.keep_edits(own, saved.recording, saved.edits)
        loaded = Loaded(saved.recording, "saved analysis")
        return cls.of(own, loaded, rules=asdict(saved.settings), model=model_key(saved.model, own))

    def show(self, ticket: Ticket) -> None:
        """Put it in view, unless the action has been overtaken."""
        _tell_review(self.recording, self.review)
        ticket.answer(view={"recording": self.recording, "question": None})
        show(ticket, **self.along)


def show(ticket: Ticket, *, typed: bool = False, **changes: Any) -> None:
    """Change the rules or the model, each unless a later action has. `typed` is in the form."""
    for name, value in changes.items():
        given = {RULES_GIVEN: {"data": {"number": ticket.number, "typed": typed}}}
        ticket.answer(given if name == "rules" else None, view={name: value}, also=name)


def _tell_review(recording: str | None, review: reviews.Review) -> None:
    # Of all that it hears about a recording, the browser uses the highest revision.
    actions.tell(review={"recording": recording, **asdict(review)})


@dataclass(frozen=True)
class View:
    """The content of the browser's store: keys, settings and the reviewer's edits.

    A callback reads it as it was when the request left. So it is never written back whole: each
    change is an answer to an action (`web/actions.py`). `question` is a file that needs an answer.
    """

    recording: str | None = None
    review: list[dict[str, Any]] = field(default_factory=list)
    rules: dict[str, Any] = field(default_factory=dict)
    model: str | None = None
    question: str | None = None

    @classmethod
    def of(cls, data: Data) -> "View":
        """Read the store."""
        return cls(**{k: v for k, v in (data or {}).items() if k in cls.__dataclass_fields__})

    @property
    def settings(self) -> Settings:
        """The rules in force."""
        return Settings.from_dict(self.rules)

    @property
    def edits(self) -> tuple[Edit, ...]:
        """The corrections to the recording in view."""
        return tuple(map(Edit.from_dict, self.review))

    def chosen_model(self) -> Model:
        """The model in force."""
        return store().get(self.model, Model, "trained model") if self.model else shipped_model()

    def loaded(self) -> Loaded:
        """The recording in view."""
        return store().get(self.recording, Loaded, "recording")

    def analysis(self, loaded: Loaded | None = None) -> Analysis:
        """Analyse it, which is too quick to be worth storing."""
        recording = (loaded or self.loaded()).recording
        return run_analysis(recording, self.settings, self.chosen_model(), self.edits)

    def open(self, loaded: Loaded, **along: Any) -> None:
        """Put another recording in view with its review, and with any `rules` and `model`."""
        Opening.of(store(), loaded, **along).show(Ticket.now("recording"))

    def change_edits(self, change: Callable[[tuple[Edit, ...]], Iterable[Edit]]) -> None:
        """Correct this recording. `change` is given its newest edits, not this view's."""
        _tell_review(self.recording, reviews.change_edits(store(), self.loaded().recording, change))

    def forget(self, name: str) -> None:
        """Drop the `recording` or the `model`, which has expired, unless it has been replaced."""
        actions.tell(expired={"field": name, "key": getattr(self, name)})


def model_key(model: Model, own: Store | None = None) -> str | None:
    """Store a model for use, unless it is the shipped one. A job must name the store."""
    shipped = shipped_model()
    if (model.digest, model.name) == (shipped.digest, shipped.name):
        return None
    return (own or store()).put(model)


def keep(own: Store, parsed: Parsed, *, pack: bool = False) -> Source:
    """Store a parsed file, so that it can be read again in another way."""
    waveform = own.put(parsed.waveform) if parsed.waveform else None
    return Source(own.put(replace(parsed, waveform=None), pack=pack), waveform)


def read(parsed: Parsed, source: Source) -> Loaded:
    """Turn a parsed file into a recording. An ambiguous one raises `QuestionError`."""
    if isinstance(parsed.content, SavedAnalysis):
        return Loaded(parsed.content.recording, "saved analysis")
    reading = assemble(parsed.content, source.chosen, parsed.name)
    return Loaded(reading.recording, parsed.content.format, source, reading.options)
