"""What a column heading says about the column."""

import re
import unicodedata
from dataclasses import dataclass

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
_MAX_LENGTH = 60
_UNIT_WORDS = set(" ".join(_UNITS.values()).split())
_VOCABULARY = set(" ".join([*_ROLES.values(), _FILLERS]).split()) | _UNIT_WORDS


@dataclass(frozen=True)
class Heading:
    """A heading, read once. Everything downstream uses these fields, never the text.

    `role` is a key of `_ROLES` and `unit` one of `_UNITS`. A heading `is_plain` if it holds heading
    words and nothing else, such as somebody's name.
    """

    text: str = ""
    role: str | None = None
    unit: str | None = None
    is_plain: bool = False
    is_only_unit: bool = True

    @classmethod
    def of(cls, cell: str) -> "Heading":
        """Classify a cell."""
        words = set(_words(cell))
        has_long_number = bool(re.search(r"\d{3}", cell.replace("1/1024", "")))
        return cls(
            text=cell,
            role=_first_with_a_word(_ROLES, words),
            unit=_first_with_a_word(_UNITS, words),
            is_plain=bool(words) and words <= _VOCABULARY and not has_long_number,
            is_only_unit=words <= _UNIT_WORDS and not re.search(r"\d", cell),
        )

    def __bool__(self) -> bool:
        return bool(self.text)

    def shortened(self) -> "Heading":
        """Cut the text to what a page can show."""
        return self if len(self.text) <= _MAX_LENGTH else Heading.of(self.text[:_MAX_LENGTH])

    def anonymous(self) -> "Heading":
        """Keep the heading words only, with an ellipsis for the rest."""
        if self.is_plain or not self.text:
            return self.shortened()
        known = [word for word in _words(self.text) if word in _VOCABULARY]
        return Heading.of(" ".join([*known, "…"]))


def _first_with_a_word(table: dict[str, str], words: set[str]) -> str | None:
    return next((name for name, own in table.items() if words & set(own.split())), None)


def _words(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=RR)(?=[A-Z][a-z])", " ", heading[:200])
    plain = re.sub(r"\br\W?r\b", "rr", unicodedata.normalize("NFKC", spaced).casefold())
    return re.findall(r"[^\W\d_]+", plain.replace("1/1024", "ticks"))
