import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.steps import drawn


def assert_accessible_and_fitting(page):
    expect(page.locator(".stale:visible")).to_have_count(0)
    page.wait_for_timeout(700)
    found = Axe().run(page).response["violations"]
    serious = [
        (v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")
    ]
    assert serious == []
    for width in (768, 1920):
        page.set_viewport_size({"width": width, "height": 900})
        page.wait_for_timeout(500)
        assert page.evaluate("document.documentElement.scrollWidth") <= width


@pytest.mark.parametrize(
    ("path", "button", "graph"),
    [
        ("", None, None),
        ("", "Few VPBs", "tachogram"),
        ("#review", "Few VPBs", "vpb"),
        ("#detectors", "Few VPBs", "signals"),
        ("#physiology", "Few VPBs", "denoised"),
        ("detectors", None, "classes"),
        ("simulator?model=ipfm", None, "ipfm-roc"),
        ("simulator?model=lumped", None, "lumped-loop"),
        ("cohort", "Try a synthetic cohort", "survival"),
        ("methods", None, None),
    ],
)
def test_no_serious_violation_and_no_sideways_scrolling(page, path, button, graph):
    page.goto(path)
    expect(page.locator("h1")).to_be_attached()
    if button:
        page.get_by_role("button", name=button).click()
    if graph:
        assert drawn(page, graph)
    for summary in page.locator("summary:visible").all():
        summary.click()
    assert_accessible_and_fitting(page)
