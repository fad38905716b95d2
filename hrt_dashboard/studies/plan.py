"""What the user asks of a cohort: its columns, who takes part, and the cut-offs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from hrt_dashboard.core.arrays import Bools, Floats
from hrt_dashboard.core.errors import InputError

_SIGNS = {"<=": "≤", ">=": "≥", "<": "<", ">": ">"}
_OPPOSITES = {"<=": ">", ">=": "<", "<": ">=", ">": "<="}
_SLACK = 1e-9


@dataclass(frozen=True)
class Cutoff:
    """Which values count as exposed, and where the rule comes from."""

    sign: str
    value: float
    source: str = "user's"
    # A value computed from the data is shown rounded, and a chosen one in full.
    computed: bool = False

    def applies(self, values: Floats) -> Bools:
        """Mark the exposed values."""
        if self.sign in ("<=", ">"):
            return (values <= self.value + _SLACK) == (self.sign == "<=")
        return (values >= self.value - _SLACK) == (self.sign == ">=")

    def sides(self) -> tuple[str, str]:
        """Describe the exposed side and the other."""
        value = f"{self.value:.4g}" if self.computed else f"{self.value:.10g}"
        value = value.replace("-", "−")
        return f"{_SIGNS[self.sign]} {value}", f"{_SIGNS[_OPPOSITES[self.sign]]} {value}"


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What the user picked from the table. `tertiles` also splits TO and TS at a tertile."""

    id_column: str | None = None
    time_column: str | None = None
    event_column: str | None = None
    event_codes: Sequence[str] | None = None
    group_column: str | None = None
    group_levels: Sequence[str] = ()
    variables: Sequence[str] = ()
    cutoffs: Sequence[str] = ()
    adjust_for: Sequence[str] = ()
    tertiles: bool = False
    missing_codes: Sequence[float] | None = None


def parse_cutoff(text: str) -> tuple[str, Cutoff]:
    """Read `COLUMN<=VALUE`, with any of the four inequality signs."""
    plain = text.replace("≤", "<=").replace("≥", ">=").replace("−", "-")
    match = re.fullmatch(r"(.*\S)\s*(<=|>=|<|>)\s*([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+))\s*", plain)
    if not match:
        raise InputError(f"“{text}” is not a cut-off. Write it like “LVEF<=35” or “TS<=3”.")
    return match[1], Cutoff(match[2], float(match[3].replace(",", ".")))
