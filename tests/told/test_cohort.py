"""Every number told about a cohort: in JSON, the printed tables and the CSV files."""

from statistics import fmean

import pytest
from scipy import stats

from tests.told import cohort, people, reference
from tests.told.reading import agrees, csv_rows, printed, printed_json, says, shown, shown_p

TITLES = {
    "onset_pct": "onset (TO)",
    "slope_ms_per_rr": "slope (TS)",
    "category": "category",
    "glrt": "Subspace energy (T)",
    "mean_shape": "Mean shape (Tμ)",
    "neyman_pearson": "Neyman-Pearson (TΣ)",
    "learned": "Learned detector",
    "normalised_slope_ms_per_rr": "Normalised TS",
    "dynamics": "dynamics",
}
STANDARD_CUTOFFS = {"onset_pct": "≥ 0", "slope_ms_per_rr": "≤ 2.5", "category": "≥ 1"}
METHOD = ("--model", people.MODEL_PATH, "--jobs", 1)


@pytest.fixture(scope="module")
def told(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    beats, outcomes = cohort.write(folder)
    plan = ("--time", "months", "--event", "died", "--adjust", "age", "--group", "ward")
    plan += ("--keep-cautioned",)  # one of these invented hearts is steady enough to look paced
    command = ("cohort", beats, "--outcomes", outcomes, *plan, *METHOD)
    found = {"text": printed(*command, "--csv", folder / "out"), "json": printed_json(*command)}
    for path in (folder / "out").iterdir():
        found[path.stem] = csv_rows(path.read_text(encoding="utf-8"))
    return found


def row_of(rows, key, column="variable"):
    (row,) = (row for row in rows if row[column] == key)
    return row


def same(row, expected, rel=1e-4):
    for name, value in expected.items():
        if isinstance(value, str):
            assert row[name] == value, name
        else:
            assert float(row[name]) == pytest.approx(value, rel=rel, abs=1e-5), name


def test_each_recording_has_its_own_row(told):
    assert told["json"]["n_subjects"] == cohort.SIZE
    says(told["text"], cohort.SIZE, "subjects")
    says(told["text"], "File VPBs Used TO (%) TS (ms/RR) Category DC (ms) SDNN (ms) Sham p")
    for subject in cohort.subjects():
        name = f"{subject['person'].name}.csv"
        keys = (*TITLES, "n_intervals", "mean_rr_ms", "n_vpbs", "n_used", "timing")
        for rows in (told["json"]["recordings"], told["recordings"]):
            same(row_of(rows, name, "file"), {key: subject[key] for key in keys})
        counts = (subject["n_vpbs"], subject["n_used"])
        indices = (shown(subject["onset_pct"]), shown(subject["slope_ms_per_rr"]))
        looks_paced = row_of(told["recordings"], name, "file")["cautions"] == "Suspected pacing"
        grade = "not graded" if looks_paced else subject["category"]
        says(told["text"], name, *counts, *indices, grade)


def test_a_recordings_sham_test_is_the_one_that_it_has_alone(told, tmp_path):
    path = cohort.subjects()[3]["person"].csv(tmp_path)
    sham = printed_json("analyze", path, "--model", people.MODEL_PATH)["sham"]
    expected = {"sham_p_value": sham["p_value"], "sham_slope_ms_per_rr": sham["slope_ms_per_rr"]}
    same(row_of(told["recordings"], path.name, "file"), expected)


@pytest.mark.parametrize("key", TITLES)
def test_the_hazard_ratios_maximise_the_partial_likelihood(told, key):
    right = cohort.prognosis(key)
    same(told["json"]["variables"][key], right)
    same(row_of(told["hazard-ratios"], key), right)
    cutoff = f"{STANDARD_CUTOFFS.get(key)} (standard)"
    if key not in STANDARD_CUTOFFS:
        tertile = stats.scoreatpercentile(cohort.column(key), 100 / 3)
        cutoff = f"≤ {tertile:.4g} (lower tertile)".replace("-", "−")
    says(told["text"], TITLES[key], cutoff, *cohort.hazard_cells(key))


def test_subjects_without_a_covariate_leave_only_the_adjusted_fit(tmp_path):
    lines = ["months,died,age,slope"]
    for s in cohort.subjects():
        lines.append(f"{s['months']},{s['died']:d},{s['age']},{s['slope_ms_per_rr']}")
    (tmp_path / "table.csv").write_text("\n".join([*lines, "3,1,,1.2", "50,0,,6.1", "8,1,,4.4"]))
    plan = ("--time", "months", "--event", "died", "--adjust", "age", "--cutoff", "slope<=2.5")
    found = printed_json("cohort", "--outcomes", tmp_path / "table.csv", *plan)["variables"]
    right = cohort.prognosis("slope_ms_per_rr")
    adjusted = {name: value for name, value in right.items() if "adjusted" in name}
    same(found["slope"], adjusted | {"n": cohort.SIZE + 3, "n_events": right["n_events"] + 2})


def test_the_hazard_table_is_headed_in_the_order_of_its_cells(told):
    headings = ("Events there", "Events in the rest", "Hazard ratio (95 % CI)", "p", "Log-rank p")
    says(told["text"], *headings, "Adjusted (95 % CI)", "p", "n")
    says(told["text"], "Adjusted for age")
    slope = cohort.prognosis("slope_ms_per_rr")
    assert slope["hazard_ratio"] > 1.1 * slope["adjusted_hazard_ratio"] > 1.1


@pytest.mark.parametrize("key", TITLES)
def test_the_two_sides_are_described_and_compared(told, key):
    by_outcome, by_group = told["text"].partition("By outcome")[2].split("By group")
    for first, names, text, rows in (
        (
            cohort.column("died"),
            ("Event", "No event"),
            by_outcome,
            (told["json"]["variables"][key], row_of(told["comparison"], key)),
        ),
        (
            cohort.column("ward") == "east",
            ("east", "west"),
            by_group,
            (row_of(told["json"]["groups"], key), row_of(told["groups"], key)),
        ),
    ):
        right = cohort.contrast(key, first)
        for row in rows:
            same(row, right | {"first_group": names[0], "second_group": names[1]})
        values, shares = [], []
        for side in ("first", "second"):
            mean, middle, sd = (shown(right[f"{side}_{n}"]) for n in ("mean", "median", "sd"))
            count, n = right[f"{side}_exposed"], right[f"{side}_n"]
            values.append(f"{mean} ({middle}) ± {sd}")
            shares.append(f"{count} of {n} ({100 * count / n:.0f} %)")
        tests = (shown_p(right["mann_whitney_p"]), "Mann-Whitney")
        tests += (shown_p(right["kolmogorov_smirnov_p"]), cohort.auc_cell(right["auc"]))
        says(text, "Variable", *names, "p Test Kolmogorov-Smirnov p AUC")
        says(text, TITLES[key], *values, *tests)
        says(text, f"a subject of “{names[0]}” has the higher or the lower value")
        if key in STANDARD_CUTOFFS:
            test = (shown_p(right["counts_p"]), right["counts_test"])
            says(text, TITLES[key], STANDARD_CUTOFFS[key], *shares, *test)


def test_local_physiology_regresses_on_the_right_intervals(tmp_path):
    three = [people.person(f"p{k}", people.HEALTHY, 12, seed=k) for k in (0, 1, 2)]
    paths = [who.csv(tmp_path) for who in three]
    lines = {"cycle": [], "coupling": [], "pause": []}
    for who, path in zip(three, paths, strict=True):
        vpbs = printed_json("analyze", path, "--denoise")["vpbs"]
        slopes = [vpb["denoised_slope_ms_per_rr"] for vpb in vpbs]
        for name, x in reference.conditions(who).items():
            lines[name].append(stats.linregress(x, slopes))
    text = printed("cohort", *paths, "--denoise", "--csv", tmp_path / "out", *METHOD)
    rows = csv_rows((tmp_path / "out/local-physiology.csv").read_text(encoding="utf-8"))
    for name, title in zip(lines, ("Previous cycle", "Coupling interval", "Pause"), strict=True):
        strong = [line.slope for line in lines[name] if line.rvalue >= 0.5]
        mean, of_all = fmean(strong) if strong else None, fmean(x.slope for x in lines[name])
        expected = {"mean_slope": mean or "", "mean_slope_of_all": of_all}
        agrees(row_of(rows, name, "condition"), expected | {"n_strong": str(len(strong)), "n": "3"})
        says(text, title, shown(mean, 3), f"{len(strong)} of 3", shown(of_all, 3))
