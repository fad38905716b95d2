"""An index's value, normal range and definition in words."""

from dataclasses import asdict

from hrt_dashboard.core.indices import Bad, Index
from hrt_dashboard.core.settings import Settings
from hrt_dashboard.core.turbulence.resampling import DRAWS
from hrt_dashboard.wording.numbers import number, p_text

_SMALLEST_P = 1 / (DRAWS + 1)


def value_text(index: Index, value: float | None) -> str:
    """Write a value without its unit, or a dash for none."""
    if value is not None and index.is_p_value:
        # A p-value from draws cannot go below one draw in all.
        return f"p {'≤' if value <= _SMALLEST_P else '='} {p_text(value)}"
    return number(value, index.decimals)


def quantity_text(index: Index, value: float | None) -> str:
    """Write a value with its unit, or a dash for none."""
    text = value_text(index, value)
    return f"{text} {index.unit}" if index.unit and value is not None else text


def normal_text(index: Index, settings: Settings) -> str:
    """Describe the normal values, or return nothing for an index without a limit."""
    if index.limit is None:
        return ""
    limit = index.limit(settings)
    if index.bad is Bad.HIGH and not index.decimals and limit.value == 1:
        return "0"  # a count of abnormal findings
    strict, loose = ("<", "≤") if index.bad is Bad.HIGH else (">", "≥")
    value = f"{limit.value:g}".replace("-", "−")
    return f"{strict if limit.inclusive else loose} {value} {index.unit}".strip()


def definition_text(index: Index, settings: Settings) -> str:
    """Define the index under the settings in force."""
    definition, normal = index.definition.format(**asdict(settings)), normal_text(index, settings)
    return f"{definition} Normal is {normal}." if normal else definition
