"""What a column heading says about the column."""

import re
import unicodedata

_ROLES = {
    # The first role with a word in the heading wins: "rr-flags" holds labels, not intervals.
    "lost": "offline",
    "vpb": "pvc ves vpb vpc veb ectopic",
    "label": "label labels type typ tipo annotation annotations annot ann flag flags class "
    "classification symbol code morphology etiqueta beattype",
    "optical": "pp ppi ppg",
    "other": "corrected filtered systolic diastolic mmhg hg qt qtc pr qrs sub chan num aux comment "
    "comments note notes origin rmssd sdnn mean name birth dob age sex patient",
    "rr": "rr rri rrs rrms ibi interval intervals intervall intervalle intervalo nn nni duration "
    "rrinterval rrintervals",
    "rate": "hr bpm heartrate pulse rate puls",
    "ecg": "ecg ekg mlii mliii mv uv lead voltage amplitude",
    "time": "time times timestamp t zeit tiempo temps hora clock elapsed date datetime since onset "
    "position peak peaks rpeak rpeaks sample samples tick ticks",
    "index": "index idx no nr n number id row count unnamed beat beats",
}
_UNITS = {
    "ticks": "sample samples tick ticks",
    "ms": "ms msec msecs millisecond milliseconds millis rrms",
    "s": "s sec secs second seconds",
    "min": "min minute minutes",
    "h": "h hour hours",
}
_FILLERS = "in is of r to start end phone value values data series heart artifact artefact unit raw"
_UNIT_WORDS = set(" ".join(_UNITS.values()).split())
_VOCABULARY = set(" ".join([*_ROLES.values(), _FILLERS]).split()) | _UNIT_WORDS


def _words(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=RR)(?=[A-Z][a-z])", " ", heading[:200])
    plain = re.sub(r"\br\W?r\b", "rr", unicodedata.normalize("NFKC", spaced).casefold())
    return re.findall(r"[^\W\d_]+", plain.replace("1/1024", "ticks"))


def role(heading: str) -> str | None:
    """Return a key of `_ROLES`, or None."""
    words = set(_words(heading))
    return next((name for name, own in _ROLES.items() if words & set(own.split())), None)


def unit(heading: str) -> str | None:
    """Return the unit that a heading names."""
    words = set(_words(heading))
    return next((name for name, own in _UNITS.items() if words & set(own.split())), None)


def is_unit(cell: str) -> bool:
    """Say whether a cell names a unit and nothing else."""
    return _UNIT_WORDS.issuperset(_words(cell)) and not re.search(r"\d", cell)


def is_plain(heading: str) -> bool:
    """Say whether a cell holds heading words and nothing else, such as somebody's name."""
    words = _words(heading)
    return (
        bool(words)
        and _VOCABULARY.issuperset(words)
        and not re.search(r"\d{3}", heading.replace("1/1024", ""))
    )


def known_words(cell: str) -> str:
    """Keep the heading words of a cell, with an ellipsis for the rest."""
    return " ".join([*(word for word in _words(cell) if word in _VOCABULARY), "…"]) if cell else ""
