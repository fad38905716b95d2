"""Every rule of the classical analysis, with its range and wording, and the presets."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, Self

from hrt_dashboard.core.errors import InputError

# At 128 Hz values land exactly on a limit, where rounding must not decide.
SLACK = 1e-6


def _number(default: float, label: str, unit: str, low: float, high: float) -> Any:
    return field(default=default, metadata={"label": label, "unit": unit, "range": (low, high)})


def _switch(default: bool, label: str) -> Any:
    return field(default=default, metadata={"label": label})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The rules that select VPBs and grade the result.

    The defaults follow the ISHNE consensus (Bauer et al. 2008). `docs/methods.md` defines each.

    Examples
    --------
    >>> Settings(max_coupling_pct=85).max_coupling_pct
    85.0
    >>> Settings.preset("rhrt").intervals_before
    6
    """

    intervals_before: int = _number(5, "Sinus intervals before", "", 2, 20)
    intervals_after: int = _number(15, "Sinus intervals after", "", 15, 30)
    max_coupling_pct: float = _number(80.0, "Longest coupling interval", "% of reference", 30, 100)
    min_pause_pct: float = _number(120.0, "Shortest pause", "% of reference", 50, 200)
    min_rr_ms: float = _number(300.0, "Shortest sinus interval", "ms", 100, 1500)
    max_rr_ms: float = _number(2000.0, "Longest sinus interval", "ms", 500, 5000)
    max_deviation_pct: float = _number(20.0, "Largest deviation", "% of reference", 1, 100)
    max_step_ms: float = _number(200.0, "Largest step between beats", "ms", 10, 2000)
    slope_intervals: int = _number(15, "TS is sought in the first", "intervals", 5, 30)
    slope_window: int = _number(5, "TS is fitted over", "intervals", 3, 10)
    onset_limit_pct: float = _number(0.0, "TO is abnormal from", "%", -20, 20)
    slope_limit_ms_per_rr: float = _number(2.5, "TS is abnormal up to", "ms/RR", 0, 50)
    min_vpbs: int = _number(5, "VPBs needed for a category", "", 1, 1000)
    require_sinus_labels: bool = _switch(True, "Beats around a VPB must be labelled sinus")
    exclude_rhythm_episodes: bool = _switch(True, "Skip annotated fibrillation, flutter and pacing")
    include_r_on_t: bool = _switch(True, "R-on-T beats count as VPBs")
    limit_falls: bool = _switch(True, "The step limit applies to falls as well as rises")
    inclusive_range: bool = _switch(True, "The shortest and longest sinus interval themselves pass")
    limits_are_abnormal: bool = _switch(True, "A TO or TS exactly on its limit is abnormal")
    allow_rounding: bool = _switch(True, "Allow 0.000001 ms of rounding at each limit")

    def __post_init__(self) -> None:
        for spec in fields(self):
            value = _checked(getattr(self, spec.name), type(spec.default), spec.metadata)
            object.__setattr__(self, spec.name, value)
        if self.min_rr_ms >= self.max_rr_ms:
            raise InputError("The shortest sinus interval must be below the longest.")
        if not self.slope_window <= self.slope_intervals <= self.intervals_after:
            raise InputError(
                f"TS cannot be fitted over {self.slope_window} of the first "
                f"{self.slope_intervals} intervals when {self.intervals_after} follow the VPB."
            )

    @property
    def slack(self) -> float:
        """Rounding allowed at each limit."""
        return SLACK if self.allow_rounding else 0.0

    @property
    def preset_name(self) -> str | None:
        """Name of the preset that these settings equal, if any."""
        return next((name for name, preset in PRESETS.items() if preset == self), None)

    @staticmethod
    def preset(name: str) -> "Settings":
        """Return the `default` or the `rhrt` rule set."""
        if name not in PRESETS:
            raise InputError(f"There is no preset {name!r}. Choose {' or '.join(PRESETS)}.")
        return PRESETS[name]

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """Build settings from names and values; those left out keep their default."""
        names = [spec.name for spec in fields(cls)]
        for name in values:
            if name not in names:
                raise InputError(f"There is no setting {name!r}. Choose from {', '.join(names)}.")
        return cls(**values)

    def describe(self) -> list[tuple[str, str]]:
        """Return each rule as a label and its value in words."""
        rows = []
        for spec in fields(self):
            value = getattr(self, spec.name)
            if isinstance(value, bool):
                text = "yes" if value else "no"
            else:
                text = f"{value:g} {spec.metadata['unit']}".strip()
            rows.append((spec.metadata["label"], text))
        return rows

    def summary(self) -> str:
        """Name the preset, or list what differs from the default rules."""
        if self.preset_name:
            return PRESET_TITLES[self.preset_name]
        default = PRESETS["default"].describe()
        changes = [": ".join(row) for row in self.describe() if row not in default]
        return f"Custom rules ({'; '.join(changes)})"


def _checked(value: Any, kind: type, about: Mapping[str, Any]) -> Any:
    label = about["label"]
    if kind is bool:
        if not isinstance(value, bool):
            raise InputError(f"“{label}” must be true or false.")
        return value
    low, high = about["range"]
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and low <= value <= high and kind(value) == value):
        noun = "a whole number" if kind is int else "a number"
        raise InputError(f"“{label}” must be {noun} from {low} to {high}.")
    return kind(value)


PRESETS = {
    "default": Settings(),
    "rhrt": Settings(
        intervals_before=6,
        intervals_after=16,
        require_sinus_labels=False,
        exclude_rhythm_episodes=False,
        include_r_on_t=False,
        limit_falls=False,
        inclusive_range=False,
        limits_are_abnormal=False,
        allow_rounding=False,
    ),
}
PRESET_TITLES = {"default": "Consensus rules (default)", "rhrt": "RHRT 1.1 rules"}
