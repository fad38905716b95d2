"""The indices and columns of a study, each with the cut-off that splits it."""

from dataclasses import dataclass, replace

import numpy as np

from hrt_dashboard.core.arrays import Floats
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.indices import INDICES, Bad, Family
from hrt_dashboard.core.settings import PRESETS, Settings
from hrt_dashboard.studies.cohort import COLUMN_TITLES
from hrt_dashboard.studies.plan import Cutoff, Plan, parse_cutoff
from hrt_dashboard.studies.subjects import Issue, Subjects

_ALIASES = {
    index.abbreviation.casefold(): key
    for key, index in INDICES.items()
    if index.abbreviation and index.family is not Family.DETECTOR
}
_OF_THE_TABLE = " (table)"


@dataclass(frozen=True, eq=False)
class Variable:
    """An index or a column, NaN where missing. `sides` names the exposed group and the other."""

    key: str
    title: str
    values: Floats
    cutoff: Cutoff
    sides: tuple[str, str]
    is_binary: bool = False


def key_of(subjects: Subjects, name: str) -> str:
    """Resolve a name to a heading of the table, or else to an index of the recordings."""
    folded = name.strip().casefold()
    index = _ALIASES.get(folded, folded)
    if subjects.rows is None or index not in COLUMN_TITLES:
        return subjects.table.heading(name.strip())
    if folded not in map(str.casefold, subjects.table.cells):
        return index
    heading = subjects.table.heading(name.strip())
    return heading + _OF_THE_TABLE * (heading in COLUMN_TITLES)


def variables_of(
    subjects: Subjects, plan: Plan, settings: Settings, issues: list[Issue]
) -> dict[str, Variable]:
    given: dict[str, Cutoff] = {}
    for name, cutoff in map(parse_cutoff, plan.cutoffs):
        if given.setdefault(key_of(subjects, name), cutoff) != cutoff:
            raise InputError(f"“{name}” has two cut-offs. Give one for each variable.")
    unasked = [key for key, index in INDICES.items() if index.in_cohorts]
    keys = unasked if subjects.rows is not None else []
    keys += [key_of(subjects, name) for name in (*plan.variables, *plan.adjust_for)] + list(given)
    if not keys:
        raise InputError("There is nothing to analyse. Add recordings, variables or cut-offs.")
    found = {}
    for key in dict.fromkeys(keys):
        if subjects.rows is not None and key in COLUMN_TITLES:
            values = np.array([row.values[key] for row in subjects.rows], dtype=float)
            cutoff = given.get(key) or _index_cutoff(key, values, settings, plan.tertiles)
            title = "HRT category" if key == "category" else COLUMN_TITLES[key]
            found[key] = Variable(key, title, values, cutoff, cutoff.sides())
        else:
            heading = key if key in subjects.table.cells else key.removesuffix(_OF_THE_TABLE)
            found[key] = replace(_column_variable(subjects, heading, given.get(key)), key=key)
            missing = np.isnan(found[key].values)
            issues += subjects.missing(f"No usable value of “{heading}”", missing, heading)
            issues += subjects.far_out(heading, found[key].values)
    return found


def _tertile(values: Floats, upper: bool = False) -> Cutoff:
    known = values[~np.isnan(values)]
    value = float(np.quantile(known, 2 / 3 if upper else 1 / 3)) if len(known) else 0.0
    sign, source = (">=", "upper tertile") if upper else ("<=", "lower tertile")
    return Cutoff(sign, value, source, computed=True)


def _index_cutoff(key: str, values: Floats, settings: Settings, tertiles: bool) -> Cutoff:
    """Split at the index's limit, or at the lower tertile if it has none."""
    index = INDICES.get(key)
    if index is None or index.limit is None:
        return _tertile(values)
    high_is_bad = index.bad is Bad.HIGH
    if tertiles and index.decimals:
        return _tertile(values, high_is_bad)
    limit = index.limit(settings)
    sign = (">" if high_is_bad else "<") + ("=" if limit.inclusive else "")
    is_standard = limit.value == index.limit(PRESETS["default"]).value
    return Cutoff(sign, limit.value, "standard" if is_standard else "as set")


def _column_variable(subjects: Subjects, heading: str, cutoff: Cutoff | None) -> Variable:
    values, codes = subjects.numbers(heading), subjects.codes(heading)
    levels = sorted(set(filter(None, codes)), key=str.casefold)
    if np.isfinite(values).sum() > 0.5 * sum(code is not None for code in codes) or not levels:
        distinct = np.unique(values[~np.isnan(values)])
        if cutoff is None and len(distinct) == 2:
            sides = (f"= {distinct[1]:g}", f"= {distinct[0]:g}")
            return Variable(
                heading, heading, values, Cutoff(">=", distinct[1], "two values"), sides, True
            )
        cutoff = cutoff or _tertile(values)
        return Variable(heading, heading, values, cutoff, cutoff.sides())
    if len(levels) != 2 or cutoff:
        raise InputError(
            f"“{heading}” holds text ({', '.join(levels[:5])}). A variable must be a number, "
            "or have exactly two values and no cut-off."
        )
    values = np.array(
        [np.nan if code is None else code == levels[1] for code in codes], dtype=float
    )
    sides = (f"= {levels[1]}", f"= {levels[0]}")
    return Variable(heading, heading, values, Cutoff(">=", 1, "two values"), sides, True)
