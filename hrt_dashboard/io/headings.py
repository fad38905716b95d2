"""What a column heading says about the column."""

import re
import unicodedata

_ROLES = {
    # The first role with a word in the heading wins: "rr-flags" holds labels, not intervals.
    "other": "corrected filtered systolic diastolic mmhg hg pp ppi qt pr qrs sub chan num aux "
    "comment comments note notes origin rmssd sdnn name birth dob age patient",
    "lost": "offline",
    "label": "label labels type typ tipo annotation annotations annot ann flag flags class "
    "classification symbol code morphology etiqueta beattype",
    "rr": "rr rri rrs rrms ibi interval intervals intervall intervalle intervalo nn nni duration "
    "rrinterval rrintervals",
    "rate": "hr bpm heartrate pulse rate puls",
    "ecg": "ecg ekg mlii mliii v1 v2 v3 v4 v5 v6 mv uv lead voltage amplitude signal",
    "time": "time times timestamp t zeit tiempo temps hora clock elapsed date datetime since "
    "position peak peaks rpeak rpeaks sample samples tick ticks",
    "index": "index idx no nr n number id row count unnamed beat beats",
}
_UNITS = {
    "ms": "ms msec msecs millisecond milliseconds millis rrms",
    "s": "s sec secs second seconds",
    "min": "min minute minutes",
    "ticks": "sample samples tick ticks",
}
_FILLERS = "in of r to start end phone value values data series heart artifact artefact mean unit"
_VOCABULARY = set(" ".join([*_ROLES.values(), *_UNITS.values(), _FILLERS]).split())


def _words(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=RR)(?=[A-Z][a-z])", " ", heading[:200])
    plain = re.sub(r"\br\W?r\b", "rr", unicodedata.normalize("NFKC", spaced).casefold())
    return re.findall(r"[^\W\d_]\d\b|[^\W\d_]+", plain)


def role(heading: str) -> str | None:
    """Return `rr`, `time`, `label`, `index`, `rate`, `ecg`, `lost`, `other`, or None."""
    words = set(_words(heading))
    return next((name for name, own in _ROLES.items() if words & set(own.split())), None)


def unit(heading: str) -> str | None:
    """Return the unit that a heading names."""
    words = set(_words(heading))
    return next((name for name, own in _UNITS.items() if words & set(own.split())), None)


def is_plain(heading: str) -> bool:
    """Say whether a cell holds heading words and nothing else, such as somebody's name."""
    words = _words(heading)
    return bool(words) and _VOCABULARY.issuperset(words) and not re.search(r"\d{3}", heading)
