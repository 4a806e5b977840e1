import pytest
from starlette.responses import PlainTextResponse
from starlette.testclient import TestClient

from hubsweep.flows.server.report_pages import ReportPages, offer_report


@pytest.fixture
def page(tmp_path, monkeypatch):
    monkeypatch.setenv("HUBSWEEP_HOME", str(tmp_path))
    (folder := tmp_path / "nightly").mkdir()
    (folder / "report.html").write_text("findings")
    (folder / "notes.txt").write_text("not part of the report")
    return offer_report(folder)


def test_a_report_needs_the_password_and_then_opens_by_a_link(page):
    browser = TestClient(ReportPages(PlainTextResponse("Prefect"), "me:secret"))
    assert browser.get("/api/health").text == "Prefect"
    for auth in (None, ("me", "wrong")):
        refused = browser.get(page, auth=auth)
        assert (refused.status_code, "findings" in refused.text) == (401, False)
    assert browser.head(page, auth=("me", "secret")).status_code == 200
    opened = browser.get(page)
    assert opened.text == "findings"
    assert opened.headers["Content-Security-Policy"].startswith("sandbox")
    assert browser.get(page.replace("report.html", "notes.txt")).status_code == 404

    after_a_new_password = TestClient(ReportPages(PlainTextResponse(""), "me:new"), cookies=browser.cookies)
    assert after_a_new_password.get(page).status_code == 401
