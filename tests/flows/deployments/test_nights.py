"""A schedule's nights as an operator sees them in Chromium. The tests go in order, on one `serve`.

Screenshots stay in the tests' folder.
"""

import shutil
import time
from datetime import UTC, datetime
from pathlib import Path
from uuid import uuid4

import httpx
import pytest
from prefect.client.schemas.objects import FlowRun

import hubsweep
from hubsweep.flows.ui.names import wanted_name
from tests.flows.deployments.test_ui import browser, see, sign_in
from tests.flows.operations import paced
from tests.flows.operations.services import Api, free_port, receiver, serving, wait_for

pytestmark = [pytest.mark.slow, pytest.mark.sweep]

SECRET = "dummy-secret-0451"
STUDY = """
name = "nightly"
[[grid]]
problem = "capacitated-multiple"
n = 5
methods = [{{ name = "paced.py:work", folder = "{folder}", k = [0, 1, 2, 3], time_limit = 900 }}]
"""


class Nights:
    def __init__(self, folder, api, page, notices):
        self.folder, self.api, self.page, self.notices = folder, api, page, notices
        (self.schedule,) = hubsweep.list_schedules()

    def start(self, pace=0.02, hold=False, fail=False, **parameters):
        for path in self.folder.glob("started-*"):
            path.unlink()
        (self.folder / "pace").write_text(str(pace))
        self.set(hold=hold, fail=fail)
        self.id = self.api.start("sweep", **{**self.schedule.parameters, **parameters})

    def set(self, **flags):
        for name, on in flags.items():
            (self.folder / name).touch() if on else (self.folder / name).unlink(missing_ok=True)

    @property
    def run(self):
        return self.api.post("flow_runs/filter", flow_runs={"id": {"any_": [self.id]}})[0]

    @property
    def started(self):
        return len(list(self.folder.glob("started-*")))

    def read(self, kind):
        return self.api.post(f"{kind}/filter", **{kind: {"flow_run_id": {"any_": [self.id]}}})

    def artifact(self, key):
        return next((found for found in self.read("artifacts") if found["key"] == key), None)

    def end(self):
        return wait_for(lambda: self.api.ended(self.id), pause=1)

    def see(self, picture, *texts, artifact=None):
        path = f"runs/flow-run/{self.id}"
        if artifact:
            path = f"artifacts/artifact/{wait_for(lambda: self.artifact(artifact), pause=1)['id']}"
        see(self.page, f"{self.api.address}/v2/{path}", texts, self.folder / f"{picture}.png")
        if not artifact:
            self.page.goto("about:blank")  # a flow run's graph keeps a core busy

    def press(self, action):
        self.page.goto(f"{self.api.address}/v2/runs/flow-run/{self.id}")
        self.page.get_by_role("button", name="Open menu").first.click()
        self.page.get_by_role("menuitem", name=action).click()
        dialog = self.page.locator("[role=dialog], [role=alertdialog]")
        dialog.get_by_role("button", name=action).last.click()
        dialog.wait_for(state="detached")
        self.page.goto("about:blank")


@pytest.fixture(scope="module")
def nights(tmp_path_factory, cluster):
    folder, port = tmp_path_factory.mktemp("nights"), free_port()
    shutil.copy(paced.__file__, folder)
    (folder / "nightly.toml").write_text(STUDY.format(folder=folder))
    with pytest.MonkeyPatch.context() as patch, receiver() as (url, notices):
        patch.setenv("HUBSWEEP_HOME", str(folder / "home"))
        with serving(folder / "serve.log", "--port", port, "--store", folder / "served"), browser() as page:
            cron = f"0 {(datetime.now(UTC).hour + 12) % 24} * * *"
            options = {"fresh": True, "keep": 2, "notify": f"{url}/{SECRET}", "cluster": cluster}
            hubsweep.add_schedule(folder / "nightly.toml", cron=cron, **options)
            sign_in(page, Api(port).address, folder / "home")
            yield Nights(folder, Api(port), page, notices)


def test_a_night_and_its_report(nights):
    assert nights.schedule.parameters["store"] == str(nights.folder / "served")
    nights.start()
    assert nights.end() == "Completed"
    assert nights.run["name"].startswith("nightly · 20")
    nights.see("1-night", "which it does not list")
    nights.see("1-summary", "paced.py:work", artifact="summary")
    link = nights.page.get_by_role("link", name="Open the report").get_attribute("href")
    assert httpx.get(nights.api.address + link, trust_env=False).status_code == 401
    see(nights.page, nights.api.address + link, ["none contradicts another"], nights.folder / "1-report.png")
    with nights.page.expect_download() as download:
        nights.page.locator("a[href$='.csv']").first.click()
    assert "paced.py" in Path(download.value.path()).read_text()


def test_a_slower_night_sends_a_notice(nights):
    nights.start(pace=0.16)
    assert nights.end() == "Regressed"
    (notice,) = wait_for(lambda: nights.notices, 60)
    assert "Regressed" in notice["title"] and "times the CPU time" in notice["message"]
    nights.see("2-regressed", "4 slowdowns")
    nights.see("2-summary", "times the CPU time", "alone", artifact="summary")


def test_pause_resume_and_retry(nights):
    nights.start(hold=True, fail=True)
    wait_for(lambda: nights.started)
    nights.see("3-running", "▸ 0 of 4 done", "▸ ends in about", "▸ 1 worker", "paced.py:work for")
    nights.see("3-status", "paced.py:work", artifact="status")
    nights.press("Pause")
    wait_for(lambda: nights.run["state_name"] == "Paused", 60, 1)
    nights.set(hold=False)
    nights.see("3-paused", "▸ paused", "▸ 1 failed", "Paused until Resume")
    time.sleep(2)
    assert nights.started == 1
    nights.press("Resume")
    assert nights.end() == "Failed"
    assert nights.run["state"]["message"].startswith("1 run failed.")
    wait_for(lambda: any("1 run failed." in notice["message"] for notice in nights.notices), 60)
    assert not any("NoneType" in log["message"] for log in nights.read("logs"))

    nights.set(fail=False, **{"started-0": False})
    nights.press("Retry")
    wait_for(lambda: nights.started == 4)
    assert nights.end() == "Completed"
    assert nights.run["state"]["message"].startswith("1 run solved, 3 stored already.")
    assert nights.artifact("failures") is None
    labels = hubsweep.query("SELECT DISTINCT label FROM runs", nights.folder / "served")
    assert len(labels) == 2


def test_a_sweep_that_is_paused_in_its_last_run_ends(nights):
    nights.start(hold=True, fresh=False, only={"k": 1})
    wait_for(lambda: nights.started)
    nights.press("Pause")
    wait_for(lambda: nights.run["state_name"] == "Paused", 60, 1)
    nights.set(hold=False)
    assert nights.end() == "Completed"


def test_a_night_whose_study_is_gone_says_so_plainly(nights):
    nights.start(study=str(nights.folder / "gone.toml"))
    assert nights.end() == "Failed"
    wait_for(lambda: any("gone.toml" in notice["message"] for notice in nights.notices), 60)
    assert not any("Traceback" in log["message"] for log in nights.read("logs"))


def test_cancel(nights):
    nights.start(hold=True)
    wait_for(lambda: nights.started)
    nights.press("Cancel")
    assert nights.end() == "Cancelled"
    nights.see("4-cancelled", "Cancelled with 0 of 4 runs stored.", "Report: http")
    assert [log["message"] for log in nights.read("logs") if log["level"] >= 40] == []
    wait_for(lambda: [task["state_type"] for task in nights.read("task_runs")] == ["CANCELLED"], 60, 1)


def test_names_the_form_and_secrets(nights):
    api = nights.api
    wait_for(lambda: {run["name"][:12] for run in api.sweeps("Scheduled")} == {"nightly · 20"}, 100, 1)
    form = f"{api.address}/v2/deployments/deployment/{nights.run['deployment_id']}/run"
    see(nights.page, form, ["Measure every run afresh"], nights.folder / "5-form.png")
    suggested = nights.page.get_by_label("Run Name").input_value()
    assert wanted_name(FlowRun(flow_id=uuid4(), name=suggested, parameters={"study": "demo"})) == "demo"
    runs = api.post("flow_runs/filter")
    shown = [runs, api.post("logs/filter"), api.post("deployments/filter"), hubsweep.list_schedules()]
    assert SECRET not in f"{shown}{(nights.folder / 'serve.log').read_text()}"
    hubsweep.remove_schedule("nightly")
    assert api.post("block_documents/filter") == []
