"""Opening an ECG: the questions, the channels, and labels that come with it."""

import numpy as np
from playwright.sync_api import expect

from tests import ecg_files as ecg
from tests.browser.steps import export, shows
from tests.servers import upload


def test_the_rate_is_asked_for_and_the_channels_can_be_changed(page, tmp_path):
    values = ecg.counts()
    (tmp_path / "a.csv").write_text(
        ecg.text("'sample #','MLII','V5'", range(len(values)), *values.T)
    )
    page.goto("")
    upload(page, tmp_path / "a.csv")
    expect(page.locator("#reading-panel")).to_contain_text("not their rate")
    page.get_by_label("Sampling rate (Hz)").fill("250")
    page.get_by_role("button", name="Read the file this way").click()
    shows(page, used="3")
    expect(page.locator("#reading-line")).to_contain_text("MLII, V5 at 250 Hz")
    page.locator("#reading-summary").click()
    page.get_by_label("ECG channels").click()
    page.get_by_role("checkbox", name="V5", exact=True).click()
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Read the file this way").click()
    expect(page.locator("#reading-line")).to_contain_text("· V5 at 250 Hz")


def test_labels_are_used_until_beats_are_asked_for_and_strips_are_saved(page, tmp_path):
    marks = [(round(float(time_s), 4), "N") for time_s in np.asarray(ecg.TIME_S)]
    (tmp_path / "a.edf").write_bytes(ecg.edf(annotations=marks))
    page.goto("")
    upload(page, tmp_path / "a.edf")
    shows(page, used="0")
    page.get_by_role("button", name="Find the beats afresh in the ECG").click()
    shows(page, used="3")
    export(page, "Save analysis").save_as(tmp_path / "a.json")
    page.get_by_role("button", name="Use the file's labels").click()
    shows(page, used="0")
    upload(page, tmp_path / "a.json")
    expect(page.locator("#reading-line")).to_contain_text("strips of ECG I, ECG II at 250 Hz")


def test_the_synthetic_ecg_is_a_click_away(page):
    page.goto("")
    page.get_by_role("button", name="Raw ECG").click()
    expect(page.locator("#reading-line")).to_contain_text("found in the ECG")
    expect(page.locator("#result")).to_contain_text("synthetic", ignore_case=True)
