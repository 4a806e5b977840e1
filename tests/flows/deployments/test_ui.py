"""A cron schedule on PostgreSQL, seen through Chromium. Screenshots stay in the test's folder."""

import shutil
import sys
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest

import hubsweep
from tests.flows.operations.services import (
    HUBSWEEP,
    Api,
    free_port,
    listening,
    postgresql,
    running,
    serving,
    wait_for,
)
from tests.flows.operations.studies import at_the_gate, open_gate, write_study

pytestmark = [pytest.mark.slow, pytest.mark.sweep]

PASSWORD = "dummy-secret-0451"


@contextmanager
def browser():
    from playwright.sync_api import sync_playwright

    def only_loopback(route):
        return route.continue_() if urlsplit(route.request.url).hostname == "127.0.0.1" else route.abort()

    offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=offline)
        page = chromium.new_page(viewport={"width": 1400, "height": 1100})
        page.set_default_timeout(120_000)
        page.route("**/*", only_loopback)
        yield page
        chromium.close()


def sign_in(page, address, state_dir):
    page.goto(f"{address}/v2/")
    field = page.locator("input[type=password]")
    field.fill((state_dir / "password").read_text().strip())
    field.press("Enter")
    field.wait_for(state="detached")


def see(page, url, texts, picture):
    try:
        page.goto(url)
        for text in texts:
            page.get_by_text(text).first.wait_for()
    finally:
        page.screenshot(path=picture)


def test_a_schedule_fires_after_a_restart_and_shows_in_the_ui(tmp_path, monkeypatch):
    monkeypatch.setenv("HUBSWEEP_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    port = free_port()
    api, study = Api(port), write_study(tmp_path, "nightly", runs=3, gate=True)
    with postgresql(PASSWORD) as database:
        with serving(tmp_path / "first.log", "--port", port, "--database", database) as server:
            hubsweep.add_schedule(study, cron="* * * * *", timezone="Europe/Berlin", fresh=True, workers=2)
            wait_for(lambda: at_the_gate(tmp_path))
            server.kill()
            wait_for(lambda: not at_the_gate(tmp_path))

        with serving(tmp_path / "second.log", "--port", port, "--database", database):
            assert len(api.sweeps("Crashed")) >= 1
            assert [(entry.name, entry.timezone) for entry in hubsweep.list_schedules()] == [
                ("nightly", "Europe/Berlin")
            ]
            wait_for(lambda: at_the_gate(tmp_path))
            wait_for(lambda: api.sweeps("Skipped"))
            hubsweep.remove_schedule("nightly")
            wait_for(lambda: len(api.sweeps("Running", "Pending")) == 1)
            (run,) = api.sweeps("Running")
            assert len(at_the_gate(tmp_path)) == 1

            with browser() as page:
                sign_in(page, api.address, tmp_path / "home")
                url = f"{api.address}/v2/runs/flow-run/{run['id']}"
                see(page, f"{url}?tab=Artifacts", ["nightly", "3 done, 0 failed, 1 left"], "1-progress.png")
                open_gate(tmp_path)
                assert wait_for(lambda: api.ended(run["id"])) == "Failed"
                see(page, f"{url}?tab=Logs", ["failed on purpose"], "2-logs.png")
                see(
                    page, f"{url}?tab=Artifacts", ["Summary of nightly", "What went wrong"], "3-artifacts.png"
                )
                for artifact in api.post("artifacts/filter", flow_runs={"id": {"any_": [run["id"]]}}):
                    text = {"summary": "heur1", "failures": "failed on purpose"}.get(artifact["key"])
                    if text:
                        address = f"{api.address}/v2/artifacts/artifact/{artifact['id']}"
                        see(page, address, [text], f"4-{artifact['key']}.png")

                (tmp_path / "open").unlink()
                run_id = api.start("sweep", study=str(study), label="to cancel", workers=1)
                wait_for(lambda: at_the_gate(tmp_path))
                page.goto(f"{api.address}/v2/runs/flow-run/{run_id}")
                page.get_by_role("button", name="Open menu").first.click()
                page.get_by_role("menuitem", name="Cancel").click()
                page.get_by_role("button", name="Cancel Flow Run").click()
                assert wait_for(lambda: api.ended(run_id)) == "Cancelled"
                wait_for(lambda: not at_the_gate(tmp_path))

                # A plain `hubsweep run` finds this server by itself, and can be cancelled there.
                command = [HUBSWEEP, "run", write_study(tmp_path, "by-hand", gate=True), "--workers", "1"]
                with running(command, tmp_path / "run.log") as by_hand:
                    wait_for(lambda: at_the_gate(tmp_path))
                    (own,) = api.sweeps("Running")
                    see(page, f"{api.address}/v2/runs/flow-run/{own['id']}", ["by-hand"], "5-by-hand.png")
                    api.cancel(own["id"])
                    assert by_hand.wait(120) == 1
                assert api.ended(own["id"]) == "Cancelled"
                assert not at_the_gate(tmp_path)

            for flow, parameters in (("aggregate", {"study": "nightly"}), ("compact", {})):
                run_id = api.start(flow, **parameters)
                assert wait_for(lambda run_id=run_id: api.ended(run_id)) == "Completed"

    labels = hubsweep.query("SELECT DISTINCT label FROM study_runs WHERE study = 'nightly'")
    assert len(labels) >= 2
    for log in tmp_path.glob("*.log"):
        assert PASSWORD not in log.read_text()
        assert "unexpected exception" not in log.read_text()


def test_serve_uses_a_server_that_is_running(tmp_path, monkeypatch):
    api = Api(port := free_port())
    monkeypatch.setenv("HUBSWEEP_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "prefect"))
    monkeypatch.setenv("PREFECT_API_URL", f"{api.address}/api")
    command = [
        sys.executable,
        "-m",
        "prefect",
        "server",
        "start",
        "--host",
        "127.0.0.1",
        "--port",
        port,
        "--no-ui",
    ]
    with running(command, tmp_path / "prefect.log", cwd=tmp_path) as server:
        wait_for(lambda: listening(port))
        with serving(tmp_path / "serve.log", cwd=tmp_path):
            run_id = api.start("sweep", study=str(write_study(tmp_path, "tiny")), workers=1)
            assert wait_for(lambda: api.ended(run_id)) == "Completed"
        assert server.poll() is None
    assert hubsweep.status(store=tmp_path / "results")[0].done == 2
    assert not (tmp_path / "home" / "prefect.db").exists()
