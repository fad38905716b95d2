import shutil

from tests.browser.firefox import PATIENCE_S, RIGHT_ARROW, running_firefox
from tests.needs import unavailable
from tests.told import people, reference
from tests.told.reading import pdf_text, says, shown
from tests.waiting import eventually


def test_a_recording_is_read_reviewed_and_reported_in_firefox(server, tmp_path):
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        unavailable("install Firefox")
    who = people.person("twelve", people.HEALTHY, 12)
    second = [k for k, label in enumerate(who.labels) if label == "V"][1]
    before, after = (
        shown(reference.answers(each).values["slope_ms_per_rr"])
        for each in (who, people.Person(who.name, who.rr, who.labels, (second,)))
    )
    report = tmp_path / "twelve-report.pdf"
    logged = server.log.read_text()
    with running_firefox(program, tmp_path) as firefox:
        firefox.go_to(server.url)
        firefox.choose_file("#recording-files-zone input", who.csv(tmp_path))
        firefox.wait_for("#slope", before)
        firefox.wait_for("#tachogram", f"TS {before} ms/RR")
        firefox.click("a[href='#review']")
        firefox.wait_for("#vpb-title", "Number 1 of 12")
        firefox.type(RIGHT_ARROW + "x")
        firefox.wait_for("#review-numbers", f"TS {after} ms/RR")
        firefox.click("button[aria-controls=report-panel]")
        firefox.click("#report-patient")
        firefox.type("ID 4711")
        firefox.click("#report-download")
        eventually(lambda: report.exists() and b"%%EOF" in report.read_bytes(), PATIENCE_S)
        assert server.log.read_text() == logged
    says(pdf_text(report), "ID 4711")
    says(pdf_text(report), "slope (TS)", after, "ms/RR")
