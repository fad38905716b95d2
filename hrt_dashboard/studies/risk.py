"""The risk stratification paper's analysis, and the comparison of two groups."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hrt_dashboard.core.arrays import Bools, Floats
from hrt_dashboard.core.errors import InputError
from hrt_dashboard.core.indices import INDICES, Bad, Family
from hrt_dashboard.core.settings import PRESETS, Settings
from hrt_dashboard.io.missing_codes import far_out
from hrt_dashboard.io.outcomes import Outcomes
from hrt_dashboard.studies import statistics
from hrt_dashboard.studies.cohort import COLUMN_TITLES, Row
from hrt_dashboard.studies.cox import Hazard, cox
from hrt_dashboard.studies.statistics import TwoSamples
from hrt_dashboard.studies.subjects import Issue, Subjects, events, guess_id_column, issue, join
from hrt_dashboard.studies.survival import LogRank, Survival, kaplan_meier, log_rank

_ALIASES = {
    index.abbreviation.casefold(): key
    for key, index in INDICES.items()
    if index.abbreviation and index.family is not Family.DETECTOR
}
_SIGNS = {"<=": "≤", ">=": "≥", "<": "<", ">": ">"}
_OPPOSITES = {"<=": ">", ">=": "<", "<": ">=", ">": "<="}
_OF_THE_TABLE = " (table)"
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


@dataclass(frozen=True, eq=False)
class Variable:
    """An index or a column, NaN where missing. `sides` names the exposed group and the other."""

    key: str
    title: str
    values: Floats
    cutoff: Cutoff
    sides: tuple[str, str]
    is_binary: bool = False


@dataclass(frozen=True, eq=False)
class Contrast:
    """A variable in two groups: its values, and how many of each group are exposed."""

    samples: TwoSamples
    exposed: tuple[int, int]
    counts_p: float | None
    counts_test: str


@dataclass(frozen=True, eq=False)
class Prognosis:
    """Survival on both sides of a variable's cut-off, the exposed side first."""

    sizes: tuple[int, int]
    events: tuple[int, int]
    curves: tuple[Survival | None, Survival | None]
    log_rank: LogRank | None
    hazard: Hazard | None
    adjusted: Hazard | None
    n_adjusted: int | None


@dataclass(frozen=True, eq=False)
class Study:
    """Results by variable key. Those that the plan does not allow are empty."""

    plan: Plan
    n_subjects: int
    variables: dict[str, Variable]
    by_outcome: dict[str, Contrast]
    prognoses: dict[str, Prognosis]
    by_group: dict[str, Contrast]
    issues: list[Issue]
    synthetic: bool


def run_study(table: Outcomes, rows: Sequence[Row], plan: Plan, settings: Settings) -> Study:
    """Join the table to the recordings, if there are any, and run what the plan asks for."""
    if bool(plan.time_column) != bool(plan.event_column):
        raise InputError("Survival analysis needs both a follow-up time and an event column.")
    if not (plan.time_column or plan.group_column):
        raise InputError("Choose the follow-up time and event columns, or a group column.")
    table = replace(table, missing_codes=plan.missing_codes)
    plan = replace(plan, id_column=plan.id_column or guess_id_column(table, rows))
    subjects, issues = join(table, rows, plan.id_column)
    issues = issue("Notes on the table", table.warnings) + issues + _cautions(subjects, settings)
    variables = _variables(subjects, plan, settings, issues)
    by_outcome, prognoses, by_group = {}, {}, {}
    if plan.time_column and plan.event_column:
        time, event = _follow_up(subjects, plan, issues)
        covariates = {
            key: variables[key].values for key in (_key(subjects, n) for n in plan.adjust_for)
        }
        for key, variable in variables.items():
            others = [values for name, values in covariates.items() if name != key]
            by_outcome[key] = _contrast(variable, event == 1, event == 0)
            prognoses[key] = _prognosis(variable, time, event, others)
    if plan.group_column:
        levels, (first, second) = _groups(subjects, plan.group_column, plan.group_levels, issues)
        own = _key(subjects, plan.group_column)
        plan = replace(plan, group_levels=levels)
        by_group = {key: _contrast(v, first, second) for key, v in variables.items() if key != own}
    synthetic = any(row.synthetic for row in subjects.rows or ())
    return Study(
        plan, len(subjects.ids), variables, by_outcome, prognoses, by_group, issues, synthetic
    )


def _cautions(subjects: Subjects, settings: Settings) -> list[Issue]:
    rows = subjects.rows or []
    few = (row.file for row in rows if 0 < (row.values["n_used"] or 0) < settings.min_vpbs)
    return [
        *issue(
            "No usable VPB, so no index", (row.file for row in rows if not row.values["n_used"])
        ),
        *issue(f"Under {settings.min_vpbs} usable VPBs: noisy indices and no category", few),
        *issue(
            "VPBs inferred from the intervals", (row.file for row in rows if row.labels_inferred)
        ),
    ]


def _key(subjects: Subjects, name: str) -> str:
    """Resolve a name to a heading of the table, or else to an index of the recordings."""
    folded = name.strip().casefold()
    index = _ALIASES.get(folded, folded)
    if subjects.rows is None or index not in COLUMN_TITLES:
        return subjects.table.heading(name.strip())
    if folded not in map(str.casefold, subjects.table.cells):
        return index
    heading = subjects.table.heading(name.strip())
    return heading + _OF_THE_TABLE * (heading in COLUMN_TITLES)


def parse_cutoff(text: str) -> tuple[str, Cutoff]:
    """Read `COLUMN<=VALUE`, with any of the four inequality signs."""
    plain = text.replace("≤", "<=").replace("≥", ">=").replace("−", "-")
    match = re.fullmatch(r"(.*\S)\s*(<=|>=|<|>)\s*([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+))\s*", plain)
    if not match:
        raise InputError(f"“{text}” is not a cut-off. Write it like “LVEF<=35” or “TS<=3”.")
    return match[1], Cutoff(match[2], float(match[3].replace(",", ".")))


def _variables(
    subjects: Subjects, plan: Plan, settings: Settings, issues: list[Issue]
) -> dict[str, Variable]:
    given: dict[str, Cutoff] = {}
    for name, cutoff in map(parse_cutoff, plan.cutoffs):
        if given.setdefault(_key(subjects, name), cutoff) != cutoff:
            raise InputError(f"“{name}” has two cut-offs. Give one for each variable.")
    unasked = [key for key, index in INDICES.items() if index.in_cohorts]
    keys = unasked if subjects.rows is not None else []
    keys += [_key(subjects, name) for name in (*plan.variables, *plan.adjust_for)] + list(given)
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
            issues += _far_out(subjects, heading, found[key].values)
    return found


def _far_out(subjects: Subjects, heading: str, values: Floats) -> list[Issue]:
    problem = f"Far from every other value of “{heading}”, but kept"
    return subjects.missing(problem, np.isin(values, far_out(values)), heading)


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


def _follow_up(subjects: Subjects, plan: Plan, issues: list[Issue]) -> tuple[Floats, Floats]:
    assert plan.time_column and plan.event_column
    time = subjects.numbers(plan.time_column)
    event = events(subjects, plan.event_column, plan.event_codes, issues)
    no_time = ~(time >= 0)
    if no_time.all():
        raise InputError(
            f"“{plan.time_column}” holds no follow-up times. They must be numbers, not dates."
        )
    issues += subjects.missing("No usable follow-up time, left out", no_time, plan.time_column)
    issues += subjects.missing("No event code, left out", np.isnan(event), plan.event_column)
    issues += _far_out(subjects, plan.time_column, time)
    return time, np.where(no_time, np.nan, event)


def _groups(
    subjects: Subjects, column: str, chosen: Sequence[str], issues: list[Issue]
) -> tuple[list[str], list[Bools]]:
    codes = subjects.codes(column, chosen)
    present = {code.casefold(): code for code in codes if code}
    wanted = list(dict.fromkeys(level.casefold() for level in chosen)) or sorted(present)
    if len(wanted) != 2 or not set(wanted) <= set(present):
        listed = ", ".join(list(present.values())[:12]) or "no value"
        raise InputError(
            f"Exactly two groups are compared, and “{column}” holds {listed}. Choose two."
        )
    members = [np.array([code == present[level] for code in codes]) for level in wanted]
    issues += subjects.missing("In neither group", ~(members[0] | members[1]), column)
    return [present[level] for level in wanted], members


def _contrast(variable: Variable, first: Bools, second: Bools) -> Contrast:
    values = [variable.values[group & ~np.isnan(variable.values)] for group in (first, second)]
    exposed = [variable.cutoff.applies(sample) for sample in values]
    counts = (int(exposed[0].sum()), int(exposed[1].sum()))
    return Contrast(statistics.two_samples(*values), counts, *statistics.compare_counts(*exposed))


def _prognosis(
    variable: Variable, time: Floats, event: Floats, covariates: list[Floats]
) -> Prognosis:
    known = ~np.isnan(variable.values + event)
    exposed, died = variable.cutoff.applies(variable.values), event == 1
    first, second = known & exposed, known & ~exposed
    curves = [kaplan_meier(time[g], died[g]) if g.any() else None for g in (first, second)]
    adjusted = n_adjusted = None
    if covariates:
        matrix = np.column_stack(covariates)
        whole = known & ~np.isnan(matrix).any(axis=1)
        adjusted = cox(time[whole], died[whole], exposed[whole], matrix[whole])
        n_adjusted = int(whole.sum())
    return Prognosis(
        sizes=(int(first.sum()), int(second.sum())),
        events=(int(died[first].sum()), int(died[second].sum())),
        curves=(curves[0], curves[1]),
        log_rank=log_rank(time[known], died[known], exposed[known]),
        hazard=cox(time[known], died[known], exposed[known]),
        adjusted=adjusted,
        n_adjusted=n_adjusted,
    )
