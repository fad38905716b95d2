"""A synthetic cohort with invented outcomes, and its statistics from the textbook formulas."""

import math
from functools import cache
from statistics import fmean, median, stdev

import numpy as np
from scipy import optimize, stats

from tests.told import reference
from tests.told.people import HEALTHY, person
from tests.told.reading import shown, shown_p, span

SIZE = 41


@cache
def subjects():
    """Age weakens turbulence and shortens life, so that adjusting for it changes every ratio."""
    rng, found = np.random.default_rng(5), []
    for k in range(SIZE):
        frailty = rng.normal()
        response = np.array(HEALTHY) * 0.22 * math.exp(-0.8 * frailty)
        response[:2] += rng.normal(6, 8)
        who = person(f"p{k:02d}", response, 5 + k % 4, flaws=["pause"] * (k % 3 + 1), seed=k)
        age = round(64 + 6 * frailty + rng.normal(0, 7), 1)
        # Whole months, so that there are ties.
        death = math.ceil(rng.exponential(40) * math.exp(-0.5 * frailty - 0.05 * (age - 64)))
        end = int(rng.integers(20, 70))
        values = reference.answers(who).values
        found.append(
            values
            | values["scores"]
            | {"person": who, "age": age, "months": min(death, end), "died": death <= end}
            | {"ward": "east" if rng.normal(frailty) > 0.3 else "west"}
        )
    return found


def write(folder):
    """Write the recordings and, in another order, the outcomes."""
    (folder / "beats").mkdir()
    lines = ["id,months,died,age,ward"]
    for s in sorted(subjects(), key=lambda s: s["age"]):
        s["person"].csv(folder / "beats")
        lines.append(f"{s['person'].name},{s['months']},{s['died']:d},{s['age']},{s['ward']}")
    (folder / "outcomes.csv").write_text("\n".join(lines))
    return folder / "beats", folder / "outcomes.csv"


def column(key):
    return np.array([subject[key] for subject in subjects()])


def exposed(key):
    values = column(key)
    if key == "onset_pct":
        return values >= 0
    if key == "slope_ms_per_rr":
        return values <= 2.5
    if key == "category":
        return values >= 1
    return values <= np.quantile(values, 1 / 3)


def cox(*columns):
    """Maximise Efron's partial likelihood. Return the first column's ratio, interval and p."""
    x = np.column_stack([(c - c.mean()) for c in map(np.float64, columns)])
    months, died = column("months"), column("died")

    def cost(beta):
        risk, total = np.exp(x @ beta), 0.0
        for month in set(months[died]):
            dying = died & (months == month)
            for k in range(dying.sum()):
                total += math.log(risk[months >= month].sum() - k / dying.sum() * risk[dying].sum())
        return total - (x[died] @ beta).sum()

    start, options = np.zeros(x.shape[1]), {"xatol": 1e-8, "fatol": 1e-12}
    beta = optimize.minimize(cost, start, method="Nelder-Mead", options=options).x
    h = 1e-4
    steps = h * np.eye(len(beta))
    curvature = [
        [
            cost(beta + a + b) - cost(beta + a - b) - cost(beta - a + b) + cost(beta - a - b)
            for a in steps
        ]
        for b in steps
    ]
    error = math.sqrt(np.linalg.inv(np.array(curvature) / (4 * h * h))[0, 0])
    margin = stats.norm.ppf(0.975) * error
    return {
        "hazard_ratio": math.exp(beta[0]),
        "hazard_ratio_low": math.exp(beta[0] - margin),
        "hazard_ratio_high": math.exp(beta[0] + margin),
        "cox_p": 2 * stats.norm.sf(abs(beta[0]) / error),
    }


def log_rank_p(side):
    months, died = column("months"), column("died")
    excess = variance = 0.0
    for month in set(months[died]):
        at_risk, dying = months >= month, died & (months == month)
        n, d, share = at_risk.sum(), dying.sum(), side[at_risk].mean()
        excess += (dying & side).sum() - d * share
        variance += d * share * (1 - share) * (n - d) / max(n - 1, 1)
    return stats.chi2.sf(excess**2 / variance, 1)


def survival(side):
    """The Kaplan-Meier estimate after the last event."""
    months, died = column("months")[side], column("died")[side]
    return math.prod(
        1 - (died & (months == month)).sum() / (months >= month).sum()
        for month in set(months[died])
    )


@cache
def prognosis(key):
    side, died = exposed(key), column("died")
    adjusted = {f"adjusted_{name}": value for name, value in cox(side, column("age")).items()}
    return {
        "n": SIZE,
        "n_events": int(died.sum()),
        "n_exposed": int(side.sum()),
        "n_events_exposed": int(died[side].sum()),
        **cox(side),
        "logrank_p": log_rank_p(side),
        **adjusted,
        "n_adjusted": SIZE,
    }


def hazard_cells(key):
    """A row of the table of hazard ratios, from its counts on."""
    right = prognosis(key)

    def ratio(prefix):
        value, *ends = (right[f"{prefix}hazard_ratio{end}"] for end in ("", "_low", "_high"))
        return f"{shown(value)} ({span(ends)}) {shown_p(right[f'{prefix}cox_p'])}"

    events, size = right["n_events_exposed"], right["n_exposed"]
    counts = f"{events} of {size} {right['n_events'] - events} of {SIZE - size}"
    return counts, ratio(""), shown_p(right["logrank_p"]), ratio("adjusted_"), SIZE


def contrast(key, first):
    """Compare the subjects marked `first` with the rest."""
    found, samples, counts = {}, [], []
    for name, members in (("first", first), ("second", ~first)):
        values, count = column(key)[members].tolist(), int(exposed(key)[members].sum())
        found |= {
            f"{name}_n": len(values),
            f"{name}_mean": fmean(values),
            f"{name}_median": float(median(values)),
            f"{name}_sd": stdev(values),
            f"{name}_exposed": count,
        }
        samples.append(values)
        counts.append([count, len(values) - count])
    small = stats.contingency.expected_freq(counts).min() < 5
    test = stats.fisher_exact(counts) if small else stats.chi2_contingency(counts, correction=False)
    return found | {
        "mann_whitney_p": stats.mannwhitneyu(*samples).pvalue,
        "kolmogorov_smirnov_p": stats.ks_2samp(*samples).pvalue,
        "auc": fmean((a > b) + (a == b) / 2 for a in samples[0] for b in samples[1]),
        "counts_p": test.pvalue,
        "counts_test": "Fisher" if small else "chi-square",
    }


def auc_cell(auc):
    return f"{shown(auc)} (higher)" if auc >= 0.5 else f"{shown(1 - auc)} (lower)"
