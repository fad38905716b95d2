"""The beat finder's model as JSON. Nothing is ever unpickled."""

from functools import cache
from typing import Any

from hrt_dashboard.ecg.model import N_INPUTS, EcgModel
from hrt_dashboard.io.stored import documents
from hrt_dashboard.io.stored.models import network_document, network_from_document
from hrt_dashboard.resources import DATA_DIR

_DIGITS = 4


@cache
def shipped_ecg_model() -> EcgModel:
    """Return the model that comes with the package."""
    return parse_ecg_model((DATA_DIR / "ecg_model.json").read_text(encoding="utf-8"))


def parse_ecg_model(text: str) -> EcgModel:
    """Read and validate what `train-ecg` wrote."""
    document = documents.loads(text, documents.ECG_MODEL)
    origin = documents.entry(document, "origin", dict)
    return EcgModel(
        **{name: network_from_document(document, name, size) for name, size in N_INPUTS.items()},
        origin={key: value for key, value in origin.items() if isinstance(value, str)},
    )


def ecg_model_document(model: EcgModel) -> dict[str, Any]:
    """Return the model as JSON values."""
    networks = {name: network_document(getattr(model, name), _DIGITS) for name in N_INPUTS}
    return documents.stamp(documents.ECG_MODEL) | {"origin": dict(model.origin)} | networks
