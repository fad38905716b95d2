"""The Detectors and Simulator pages."""

import json
import re

import pytest
from playwright.sync_api import expect

from hrt_dashboard.io.stored.evaluations import shipped_evaluation
from tests.browser.steps import choose, download, drawn, redrawn, shows
from tests.servers import slider, upload


def test_the_operating_point_follows_the_rate_and_the_threshold(page):
    page.goto("detectors")
    figures = shipped_evaluation()["matched"].performance
    shows(page, sensitivity=f"{100 * figures[1]['learned'].detection:.1f}", specificity="90.0")
    choose(page, "roc-index", "Turbulence onset (TO)")
    page.locator("#group-size").get_by_text("5", exact=True).click(force=True)
    shows(page, sensitivity=f"{100 * figures[5]['onset_pct'].detection:.1f}")
    page.fill("#false-alarm-rate", "50")
    expect(page.locator("#specificity")).to_have_text(re.compile(r"^50\."))
    slider(page, "threshold").press("End")
    expect(page.locator("#specificity")).to_have_text(re.compile(r"^0\."))
    choose(page, "source", "The loaded recording against its own shams")
    expect(page.locator("#roc-message")).to_contain_text("No recording is loaded")


def test_training_a_model_and_using_it(page, twelve, tmp_path):
    page.goto("detectors")
    upload(page, twelve, zone="training-files")
    expect(page.locator("#training-members")).to_contain_text("12 recordings ready")
    choose(page, "training-dimension", "2")
    page.click("#train")
    download(page, "Download (JSON)").save_as(tmp_path / "model.json")
    assert len(json.loads((tmp_path / "model.json").read_text())["subspace"]["mean"]) == 2
    upload(page, twelve, zone="model-file")
    expect(page.locator("#model-error")).to_contain_text("not a trained model")
    upload(page, tmp_path / "model.json", zone="model-file")
    expect(page.locator("#model-about")).to_contain_text("My model (synthetic)")
    page.get_by_role("link", name="Recording", exact=True).click()
    page.get_by_role("button", name="Normal turbulence").click()
    expect(page.locator("#marks")).to_contain_text("Own model")
    page.get_by_role("link", name="Detectors").click()
    choose(page, "source", "The loaded recording against its own shams")
    expect(page.locator("#source-note")).to_contain_text("VPBs of synthetic-normal")
    expect(page.locator("#distributions-caption")).to_contain_text(
        "The diamond is synthetic-normal"
    )


@pytest.mark.parametrize(
    ("model", "control", "graph"),
    [("ipfm", "strength", "recovery"), ("lumped", "gain", "haemodynamics")],
)
def test_plots_follow_a_drag_and_the_link_reproduces_the_run(page, model, control, graph):
    page.goto(f"simulator?model={model}")
    before, first = drawn(page, f"{model}-{graph}"), page.inner_text(f"#{model}-slope_ms_per_rr")
    page.click(f"#{model}-pin")
    expect(page.locator(f"#{model}-slope_ms_per_rr-note")).to_have_text(f"pinned: {first}")
    slider(page, f"{model}-{control}").hover()
    box = slider(page, f"{model}-{control}").bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + 60, box["y"] + 5, steps=8)
    expect(page.locator(f"#{model}-slope_ms_per_rr")).not_to_have_text(first)
    assert redrawn(page, f"{model}-{graph}", before)
    page.mouse.up()
    value = slider(page, f"{model}-{control}").get_attribute("aria-valuenow")
    expect(page).to_have_url(re.compile(f"{control}={value}&"))
    moved = page.inner_text(f"#{model}-slope_ms_per_rr")
    page.evaluate("sessionStorage.clear()")
    page.reload()
    expect(page.locator(f"#{model}-slope_ms_per_rr")).to_have_text(moved)
    page.click(f"#{model}-reset")
    expect(page.locator(f"#{model}-slope_ms_per_rr")).to_have_text(first)
    page.get_by_role("button", name="Open on the Recording page").click()
    expect(page.locator("#marks")).to_contain_text("Synthetic")


def test_a_typed_value_is_run_as_typed_or_refused(page):
    page.goto("simulator?model=ipfm")
    page.fill("#ipfm-strength", "0.33")
    expect(page).to_have_url(re.compile("strength=0.33&"))
    page.fill("#ipfm-heart_rate", "")
    page.locator("#ipfm-heart_rate").press_sequentially("500")
    page.keyboard.press("Tab")
    expect(page.locator("#ipfm-message")).to_contain_text("from 40 to 140")
    expect(page.locator("#ipfm-heart_rate")).to_have_value("500")


def test_a_bad_link_sweeps_and_the_papers_tables(page):
    page.goto("simulator?model=lumped&cp=95")
    expect(page.get_by_role("alert").first).to_contain_text("from 0 to 80")
    choose(page, "lumped-sweep-name1", "Reflex gain")
    page.fill("#lumped-sweep-steps", "25")
    page.click("#lumped-sweep-run")
    page.click("#lumped-sweep-cancel")
    shows(page, lumped_sweep_status="Cancelled.")
    page.fill("#lumped-sweep-steps", "3")
    page.click("#lumped-sweep-run")
    expect(page.locator("#lumped-sweep-plot .hm image")).to_be_visible()
    page.click("#paper-tables-run")
    expect(page.locator("#paper-tables-shown tbody tr").nth(1)).to_have_text(
        "2072.471.159.6−21.3−21.4−20.8"
    )
