"""What scripts written for the first release count on: abbreviated flags and columns' places."""

import argparse

import pytest

from hrt_dashboard.cli import main
from tests.builders import as_csv, with_vpbs

SHARED = (
    "preset set model fs unit rr-column time-column label-column label label-position skip-first "
    "no-skip-first infer-labels no-infer-labels"
)
RELEASED = {
    "analyze": f"json vpbs denoise report save {SHARED}",
    "cohort": "outcomes id time event event-codes group groups variable adjust cutoff tertiles "
    f"denoise jobs json csv {SHARED}",
    "simulate lumped": "cp mc systole gain breathing phase body json out",
    "simulate ipfm": "hours heart-rate lf hf breathing-rate coupling pause strength weight1 "
    "weight2 weight3 vpbs fs jitter seed out",
    "simulate examples": "out",
    "train": "out dimension basis classes name credit learned",
    "evaluate": "out model",
}


@pytest.mark.parametrize("command", RELEASED)
def test_every_released_abbreviation_means_what_it_did(command, monkeypatch):
    parsers, parse = [], argparse.ArgumentParser.parse_known_args

    def outcome(parser, *words):
        try:
            return vars(parser.parse_known_args(words)[0])
        except ValueError as error:
            return str(error)

    def error(_, message):
        raise ValueError(message)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(
            argparse.ArgumentParser,
            "parse_known_args",
            lambda parser, *rest: parsers.append(parser) or parse(parser, *rest),
        )
        main([*command.split(), "--help"])
    monkeypatch.setattr(argparse.ArgumentParser, "error", error)
    flags = [f"--{name}" for name in RELEASED[command].split()]
    needed = ["file", *(["--out", "o"] if "--out" in flags else [])]
    for flag in flags:
        for prefix in (flag[:length] for length in range(3, len(flag))):
            if sum(other.startswith(prefix) for other in (*flags, "--help")) == 1:
                for value in ("", "=1"):
                    short, full = (outcome(parsers[-1], *needed, w + value) for w in (prefix, flag))
                    assert short == full, prefix


ABOUT = (
    "id_column time_column event_column event_codes group_column adjusted_for settings model "
    "version"
)
SIDES = " ".join(
    f"{side}_{name}"
    for side in ("first", "second")
    for name in ("group", "n", "mean", "median", "sd", "exposed")
)
COLUMNS = {
    "recordings": "file n_intervals mean_rr_ms n_vpbs n_used category onset_pct slope_ms_per_rr "
    "glrt mean_shape neyman_pearson learned timing normalised_slope_ms_per_rr dynamics "
    "sham_p_value sham_slope_ms_per_rr synthetic labels_inferred warnings error",
    "comparison": f"variable exposed_when {SIDES} mann_whitney_p kolmogorov_smirnov_p auc "
    "counts_p counts_test synthetic",
    "hazard-ratios": "variable cutoff_sign cutoff exposed_when n n_events n_exposed "
    "n_events_exposed hazard_ratio hazard_ratio_low hazard_ratio_high cox_p logrank_p "
    "adjusted_hazard_ratio adjusted_hazard_ratio_low adjusted_hazard_ratio_high adjusted_cox_p "
    "n_adjusted synthetic",
    "issues": "problem item synthetic",
}


def test_released_columns_keep_their_places(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for k in (1, 2, 3):
        (tmp_path / f"p{k}.csv").write_text(as_csv(with_vpbs(4 + k)))
    (tmp_path / "o.csv").write_text("id,days,died\np1,90,1\np2,700,0\np3,400,1\np4,300,1\n")
    line = "cohort p1.csv p2.csv p3.csv --o o.csv --time days --event died --csv out --no-resume"
    assert main(line.split()) == 0
    for name, own in COLUMNS.items():
        headings = (tmp_path / "out" / f"{name}.csv").read_text("utf-8-sig").split("\n")[0]
        released = f"{own} {ABOUT}".split()
        assert headings.replace('"', "").split(",")[: len(released)] == released
