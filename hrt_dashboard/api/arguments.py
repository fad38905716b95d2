"""Say what an argument should have been, before it fails somewhere deep inside."""

from hrt_dashboard.core.analysis import Analysis
from hrt_dashboard.core.detection.model import Model
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.recording import Recording
from hrt_dashboard.core.settings import Settings
from hrt_dashboard.io.stored.models import shipped_model

_WANTED: dict[type, str] = {
    Recording: "a Recording, from read(path) or Recording(rr_ms, labels)",
    Analysis: "an Analysis, from analyze(recording)",
    Settings: "Settings(...) or Settings.preset(name)",
    Model: "a model from read_model(path)",
}


def expect(kind: type, wanted: str = "", /, **arguments: object) -> None:
    """Refuse any of the named arguments that is not of this kind."""
    for name, value in arguments.items():
        if not isinstance(value, kind):
            raise InputError(
                f"The argument {name} must be {wanted or _WANTED[kind]}, "
                f"not of type {type(value).__name__}."
            )


def settings_or_default(settings: Settings | None) -> Settings:
    """Return the settings given, or those of the consensus."""
    settings = settings or Settings()
    expect(Settings, settings=settings)
    return settings


def model_or_shipped(model: Model | None) -> Model:
    """Return the model given, or the shipped one."""
    model = model or shipped_model()
    expect(Model, model=model)
    return model
