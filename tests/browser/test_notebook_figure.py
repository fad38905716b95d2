import hrt_dashboard as hrt
from tests.builders import with_vpbs


def test_a_figure_shown_by_plotly_itself_does_not_offer_to_upload_its_data(tab):
    tab.route("**/*", lambda route: route.abort())  # it must work offline
    tab.set_content(hrt.plot(hrt.analyze(with_vpbs(5))).to_html())
    tab.wait_for_selector(".modebar-btn", state="attached")
    titles = tab.locator(".modebar-btn").evaluate_all("all => all.map(b => b.dataset.title)")
    assert "Zoom" in titles
    assert [title for title in titles if "Share" in title] == []
