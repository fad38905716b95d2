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
    slack: float = 0.0

    def applies(self, values: Floats) -> Bools:
        """Mark the exposed values."""
        slack = max(self.slack, _SLACK)
        if self.sign in ("<=", ">"):
            return (values <= self.value + slack) == (self.sign == "<=")
        return (values >= self.value - slack) == (self.sign == ">=")

    def sides(self) -> tuple[str, str]:
        """Describe the exposed side and the other."""
        value = f"{self.value:.4g}" if self.computed else f"{self.value:.10g}"
        value = value.replace("-", "−")
        return f"{_SIGNS[self.sign]} {value}", f"{_SIGNS[_OPPOSITES[self.sign]]} {value}"


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What the user picked from the table, and who takes part.

    Attributes
    ----------
    tertiles
        Split the indices that have a limit at a tertile too.
    missing_codes
        The numbers that mean "missing"; None detects them.
    min_vpbs
        With fewer usable VPBs, a subject has none of the indices that need VPBs.
    keep_cautioned
        Let in those with a rhythm caution, and indices that a caution overrules.
    """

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
    min_vpbs: int = 1
    keep_cautioned: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.min_vpbs, int) or self.min_vpbs < 1:
            raise InputError("The least number of usable VPBs must be a whole number from 1.")


def parse_cutoff(text: str) -> tuple[str, Cutoff]:
    """Read `COLUMN<=VALUE`, with any of the four inequality signs."""
    plain = text.replace("≤", "<=").replace("≥", ">=").replace("−", "-")
    match = re.fullmatch(r"(.*\S)\s*(<=|>=|<|>)\s*([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+))\s*", plain)
    if not match:
        raise InputError(f"“{text}” is not a cut-off. Write it like “LVEF<=35” or “TS<=3”.")
    return match[1], Cutoff(match[2], float(match[3].replace(",", ".")))
