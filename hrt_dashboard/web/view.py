"""What the visitor is looking at. It follows them from page to page and survives a reload."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from dash import set_props

from hrt_dashboard.core.analysis import Analysis, run_analysis
from hrt_dashboard.core.detection.model import Model
from hrt_dashboard.core.edits import Edit
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.core.settings import Settings
from hrt_dashboard.io.reading import Parsed
from hrt_dashboard.io.stored.models import shipped_model
from hrt_dashboard.io.stored.saved import SavedAnalysis
from hrt_dashboard.io.tabular.assembly import assemble
from hrt_dashboard.io.tabular.table import ReadOptions
from hrt_dashboard.web.services import store
from hrt_dashboard.web.storage.store import Store, key_of

VIEW = "view"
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


@dataclass(frozen=True)
class View:
    """The content of the browser's store: keys, settings and the reviewer's edits."""

    recording: str | None = None
    review: list[dict[str, Any]] = field(default_factory=list)
    rules: dict[str, Any] = field(default_factory=dict)
    model: str | None = None

    @classmethod
    def of(cls, data: Data) -> "View":
        """Read the store."""
        return cls(**{k: v for k, v in (data or {}).items() if k in cls.__dataclass_fields__})

    def show(self, **changes: Any) -> None:
        """Write the store, with some changes."""
        set_props(VIEW, {"data": asdict(replace(self, **changes))})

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

    def open(self, loaded: Loaded, **changes: Any) -> None:
        """Put another recording in view."""
        recording, source = loaded.recording, loaded.source
        key = key_of(recording.digest, recording.name, loaded.format, source and vars(source))
        self.show(**{"recording": store().put(loaded, key), "review": []} | changes)

    def open_saved(self, saved: SavedAnalysis) -> None:
        """Put a saved analysis in view, with its settings, exclusions and model."""
        loaded = Loaded(saved.recording, "saved analysis")
        self.open(
            loaded,
            review=[asdict(edit) for edit in saved.edits],
            rules=asdict(saved.settings),
            model=model_key(saved.model),
        )


def model_key(model: Model) -> str | None:
    """Store a model for use, unless it is the shipped one."""
    shipped = shipped_model()
    return (
        None if (model.digest, model.name) == (shipped.digest, shipped.name) else store().put(model)
    )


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
