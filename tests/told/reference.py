"""The answers, worked out again from docs/methods.md in plain loops, with none of our code."""

import gzip
import json
import math
from collections import Counter
from functools import cache
from itertools import pairwise
from statistics import fmean
from types import SimpleNamespace

import numpy as np
from scipy import stats

from tests.told.people import MODEL_PATH

MODEL = json.loads(gzip.decompress(MODEL_PATH.read_bytes()))


def reasons(person, at):
    """The consensus rules that the VPB at an interval fails."""
    rr = person.rr
    if at < 5 or at + 17 > len(rr):
        return ["edge"]
    before, after = rr[at - 5 : at], rr[at + 2 : at + 17]
    usual = fmean(before)
    around = person.labels[at - 6 : at] + person.labels[at + 1 : at + 17]
    failed = {
        "gap": any(math.isnan(x) for x in before + after),
        "non_sinus": set(around) != {"N"},
        "coupling": rr[at] > 0.8 * usual,
        "pause": rr[at + 1] < 1.2 * usual,
        "range": any(x < 300 or x > 2000 for x in before + after),
        "deviation": any(abs(x - usual) > 0.2 * usual for x in before + after),
        "step": any(abs(a - b) > 200 for side in (before, after) for a, b in pairwise(side)),
        "excluded": at in person.excluded,
    }
    return [name for name, fails in failed.items() if fails]


def onset(row):
    """TO of a tachogram: five intervals, coupling, pause, fifteen intervals."""
    return 100 * (row[7] + row[8] - row[3] - row[4]) / (row[3] + row[4])


def five_beat_slopes(row):
    return [(2 * (row[k + 4] - row[k]) + row[k + 3] - row[k + 1]) / 10 for k in range(7, 18)]


def slope(row):
    return max(five_beat_slopes(row))


def is_sinus(person, k):
    if not 0 <= k < len(person.rr) or math.isnan(person.rr[k]):
        return False
    return set(person.labels[max(k - 1, 0) : k + 1]) == {"N"}


def modulating_signal(person, at, model):
    """Solem 2006, eq. 4 to 6, for a window with ten clean intervals before it."""
    t0 = fmean(person.rr[at - 10 : at])
    times, values = [0.0], [0.0]
    for rr in person.rr[at + 2 : at + 17]:
        times.append(times[-1] + rr / t0 * model["subspace"]["mean_t0_ms"] / 1000)
        values.append(t0 / rr - 1)
    return np.interp(np.arange(21) / 2, times, values)


def published_scores(x, model):
    space = {name: np.array(values) for name, values in model["subspace"].items()}
    mu, r = space["mean"], len(space["mean"])
    basis = space["eigenvectors"][:, :r]
    theta = basis.T @ x
    absent = theta @ np.linalg.solve(space["covariance_absent"], theta)
    present = (theta - mu) @ np.linalg.solve(space["covariance_present"], theta - mu)
    return {
        "glrt": (21 - r) / r * (theta @ theta) / (x @ x - theta @ theta),
        "mean_shape": (x @ x) / np.sum((x - basis @ mu) ** 2),
        "neyman_pearson": absent - present,
    }


def learned_score(person, at):
    """The network of model format 1 on its 36 inputs."""
    t0 = fmean(person.rr[at - 10 : at])
    logs = {
        k: math.log(person.rr[k] / t0)
        for k in (*range(at - 64, at), *range(at + 17, at + 81))
        if is_sinus(person, k) and abs(person.rr[k] / t0 - 1) < 0.3501
    }
    variability = {}
    for lag in (1, 2, 3, 4, 6, 8, 12, 20):
        steps = [abs(logs[k + lag] - logs[k]) for k in logs if k + lag in logs]
        variability[lag] = (sum(steps) + 0.02) / (len(steps) + 1) + 0.002
    scale = fmean(variability[lag] for lag in (2, 4, 8))
    before = [logs[k] for k in range(at - 10, at)]
    after = [math.log(rr / t0) for rr in person.rr[at + 2 : at + 17]]
    recent = fmean(abs(a - b) for a, b in pairwise(before))
    inputs = [
        *(4 * math.asinh(x / (4 * scale)) for x in before),
        *(math.log(v / scale) for v in variability.values()),
        math.log(scale),
        math.log(t0 / 800),
        math.log(recent / scale + 0.05),
        *(4 * math.asinh(x / (4 * scale)) for x in after),
    ]
    net = MODEL["learned"]
    hidden = np.maximum(np.dot(inputs, net["hidden_weights"]) + net["hidden_bias"], 0)
    return float(hidden @ net["output_weights"] + net["output_bias"])


def vpb(person, at):
    failed = reasons(person, at)
    found = {
        "index": at,
        "time_s": float(np.nansum(person.rr[: at + 1])) / 1000,
        "used": not failed,
        "reasons": failed,
        "coupling_ms": person.rr[at],
        "pause_ms": person.rr[at + 1],
        "onset_pct": None,
        "slope_ms_per_rr": None,
        "scores": dict.fromkeys(("glrt", "mean_shape", "neyman_pearson", "learned")),
    }
    if not failed:
        row = person.rr[at - 5 : at + 17]
        scores = published_scores(modulating_signal(person, at, MODEL), MODEL)
        found["scores"] = scores | {"learned": learned_score(person, at)}
        found |= {"onset_pct": onset(row), "slope_ms_per_rr": slope(row)}
    return found


def normalised_slope(person, ts, n_used):
    """Hallstrom 2004."""
    sinus = {k: rr for k, rr in enumerate(person.rr) if is_sinus(person, k)}
    rmssd = math.sqrt(fmean((sinus[k + 1] - sinus[k]) ** 2 for k in sinus if k + 1 in sinus))
    return 800 / fmean(sinus.values()) * (ts - 0.02475 * 13**0.9449 * rmssd / math.sqrt(n_used))


@cache
def answers(person):
    """`values` holds what is exact, under the JSON keys; the rest is what it was made from."""
    vpbs = [vpb(person, at) for at, label in enumerate(person.labels) if label == "V"]
    used = [v for v in vpbs if v["used"]]
    rows = np.array([person.rr[v["index"] - 5 : v["index"] + 17] for v in used])
    known = [rr for rr in person.rr if not math.isnan(rr)]
    values = {
        "n_intervals": len(known),
        "mean_rr_ms": fmean(known),
        "duration_s": sum(known) / 1000,
        "n_vpbs": len(vpbs),
        "n_used": len(used),
        "rejections": dict(Counter(reason for v in vpbs for reason in v["reasons"])),
        "excluded": list(person.excluded),
    }
    values |= dict.fromkeys(("onset_pct", "slope_ms_per_rr", "timing", "category", "dynamics"))
    if used:
        average = rows.mean(axis=0).tolist()
        to, ts = fmean(v["onset_pct"] for v in used), slope(average)
        values |= {
            "onset_pct": to,
            "slope_ms_per_rr": ts,
            "timing": five_beat_slopes(average).index(ts) + 1,
            "category": (to >= 0) + (ts <= 2.5) if len(used) >= 5 else None,
            "normalised_slope_ms_per_rr": normalised_slope(person, ts, len(used)),
            "tachogram_ms": average,
            "scores": joint_published_scores(person, used, MODEL)
            | {"learned": fmean(v["scores"]["learned"] for v in used)},
        }
    if len(used) >= 4:
        rates = [60_000 / fmean(row[:5]) for row in rows]
        values["dynamics"] = stats.linregress(rates, [slope(row) for row in rows]).slope
    return SimpleNamespace(values=values, vpbs=vpbs, used=used, rows=rows)


def joint_published_scores(person, used, model):
    signals = [modulating_signal(person, v["index"], model) for v in used]
    return published_scores(np.mean(signals, axis=0), model)


def conditions(person):
    rows = answers(person).rows
    return {"cycle": rows[:, 4], "coupling": rows[:, 5], "pause": rows[:, 6]}


def student_interval(values):
    return stats.t.interval(0.95, len(values) - 1, fmean(values), stats.sem(values))


def check_bands(person, noise_ms, *, confidence, noise):
    """Each band is its low and its high edge over RR1 to RR15."""
    rows = answers(person).rows
    shapes = rows[:, 7:] - rows[:, :5].mean(axis=1, keepdims=True)
    error = math.sqrt((1 + 1 / 5) / len(rows)) * noise_ms
    # The band allows for VPBs being alike as far as the interval of TO does.
    told = person.analysis().confidence.onset_pct
    widening = np.ptp(told) / np.ptp(student_interval(list(map(onset, rows))))
    for (low, high), middle, width in (
        (confidence, rows[:, 7:].mean(axis=0), 2 * 1.96 * widening * stats.sem(shapes).mean()),
        (noise, rows[:, :5].mean(), 2 * 1.96 * error),
    ):
        assert np.abs(np.add(low, high) / 2 - middle).max() < width / 3
        assert 0.75 < np.subtract(high, low).mean() / width < 1.8


def slopes_of_noise(noise_ms, n_vpbs):
    """TS of many averages of white noise."""
    means = np.random.default_rng(0).normal(0, noise_ms / math.sqrt(n_vpbs), (22, 4000))
    return np.max(five_beat_slopes(means), axis=0)
