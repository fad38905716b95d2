"""Cohorts from a notebook."""

import io

import numpy as np
import pandas as pd
import pytest

import hrt_dashboard as hrt
from tests.servers import ROOT
from tests.told import cohort
from tests.told.reading import agrees, printed_json

FILES = ROOT / "tests/failing-files"
PLAN = {"time": "months", "event": "died", "adjust": "age"}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return cohort.write(tmp_path_factory.mktemp("cohort"))


@pytest.fixture(scope="module")
def table(written):
    return hrt.analyze_many(written[0])


@pytest.fixture(scope="module")
def right(written):
    flags = [part for name, value in PLAN.items() for part in (f"--{name}", value)]
    return printed_json("cohort", written[0], "--outcomes", written[1], "--no-resume", *flags)


def records(table):
    assert set(table.pop("analysed")) == {"whole recording"}
    table = table.drop(columns="synthetic")
    return table.astype(object).where(table.notna(), None).to_dict("records")


def test_each_recording_is_a_row_and_a_bad_file_has_its_reason(written, tmp_path):
    good, settings = written[0] / "p03.csv", hrt.Settings(max_coupling_pct=70)
    bad = [tmp_path / "absent.csv", FILES / "rhythm-only.atr", FILES / "ann2rr-500hz.txt"]
    found = hrt.analyze_many([str(good), *bad], settings, time_range="0-10min").set_index("file")
    alone = hrt.analyze(hrt.read(good), settings, time_range="0-10min")
    expected = {key: np.nan if value is None else value for key, value in alone.indices.items()}
    assert found.loc["p03.csv", list(expected)].to_dict() == pytest.approx(expected, nan_ok=True)
    assert found["error"].notna().tolist() == found["n_used"].isna().tolist() == [0, 1, 1, 1]
    assert found.loc["ann2rr-500hz.txt", "error"].endswith("Settle it with the argument fs_hz.")
    assert hrt.analyze_many(bad[2], fs_hz=500)["error"].isna().all()
    assert list(hrt.analyze_many([]).columns) == ["file", *found.columns]


def test_the_study_has_the_textbook_answers_and_its_curve(table, written):
    study = hrt.analyze_cohort(table, written[1], keep_cautioned=True, **PLAN)
    ratios, key = study.tables["hazard_ratios"].set_index("variable"), "slope_ms_per_rr"
    assert ratios.loc[key, list(cohort.prognosis(key))].to_dict() == pytest.approx(
        cohort.prognosis(key), rel=1e-4
    )
    curve = next(trace for trace in study.survival_curve().data if "≤ 2.5" in (trace.name or ""))
    assert curve.y[-1] == pytest.approx(100 * cohort.survival(cohort.exposed(key)), abs=1e-3)
    assert "Analysed: whole recording" in str(study.survival_curve("sdnn_ms").layout)
    with pytest.raises(hrt.InputError, match="Choose from onset_pct"):
        study.survival_curve("height")


@pytest.mark.parametrize("given", ["apart", "merged", "through CSV"])
def test_however_the_tables_are_given_the_study_is_the_commands(table, written, right, given):
    outcomes = pd.read_csv(written[1], index_col="id")
    tables = [table, outcomes]
    if given != "apart":
        tables = [table.merge(outcomes.assign(file=outcomes.index + ".csv"), on="file")]
    if given == "through CSV":
        tables = [pd.read_csv(io.StringIO(tables[0].to_csv(index=False)))]
    found = hrt.analyze_cohort(*tables, **PLAN).tables
    assert right["n_subjects"] < cohort.SIZE  # one looks paced
    for row in records(found["hazard_ratios"]):
        agrees(right["variables"][row["variable"]], row)
    agrees(right["mortality"], records(found["mortality"]))
    assert set(found["issues"]["problem"]) == {issue["problem"] for issue in right["issues"]}


def test_outcomes_alone_and_their_floats_are_taken_as_they_are():
    outcomes = pd.DataFrame({"arm": [True, True, False, None], "x": [1.234, 150, 2.5e-7, 4]})
    found = hrt.analyze_cohort(outcomes[:2].assign(arm=[1, 2]), group="arm", variables="x")
    assert found.tables["groups"][["first_mean", "second_mean"]].values.tolist() == [[1.234, 150]]
    found = hrt.analyze_cohort(outcomes, group="arm", groups=[False, True], variables="x")
    assert found.tables["groups"]["first_mean"].tolist() == [2.5e-7]
    assert found.tables["issues"].values.tolist() == [["In neither group", "line 5"]]


def test_a_table_that_has_lost_its_settings_or_its_cautions_is_refused(table, written):
    with pytest.raises(hrt.InputError, match="other settings: Consensus"):
        hrt.analyze_cohort(table, written[1], settings=hrt.Settings(min_vpbs=3), **PLAN)
    with pytest.raises(hrt.InputError, match="rhythm_caution"):
        hrt.analyze_cohort(table.drop(columns="rhythm_caution"), written[1], **PLAN)
    with pytest.raises(hrt.InputError, match="with all its columns"):
        hrt.analyze_cohort(table[:5][["file", "onset_pct"]], written[1], **PLAN)


@pytest.mark.parametrize("as_given", [list, lambda codes: ",".join(map(str, codes))])
def test_codes_are_lists_or_written_as_on_the_command_line(as_given):
    outcomes = pd.DataFrame(
        {"days": range(1, 8), "cause": [0, 0, 1, 2, 3, 6, 3], "x": [1, 3, 9, 9, 4, 8, -999]}
    )
    codes = {"event_codes": [3, 6], "other_deaths": [1, 2], "missing": [-999, 99]}
    codes = {name: as_given(values) for name, values in codes.items()}
    found = hrt.analyze_cohort(
        outcomes, time="days", event="cause", variables="x", min_vpbs=np.int64(1), **codes
    )
    assert found.tables["comparison"][["first_mean", "second_mean"]].values.tolist() == [[6, 2]]
