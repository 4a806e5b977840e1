"""`serve` on SQLite. It takes long to start, so one test checks all that needs it."""

import re
from pathlib import Path

import httpx
import psutil
import pytest
from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

import hubsweep
from hubsweep.cli import operations as commands
from hubsweep.flows.server.password import password_file, stored_password
from hubsweep.flows.server.state_dir import schedule_lock, served_url
from tests.flows.operations.access import assert_closed_to_strangers, dead_proxy, unset_server_and_proxies
from tests.flows.operations.services import Api, free_port, serving, wait_for
from tests.flows.operations.studies import write_study

PASSWORD = "dummy-secret-0451"
YEARLY = "0 3 29 2 *"


@pytest.fixture
def state_dir(tmp_path, monkeypatch):
    monkeypatch.setenv("HUBSWEEP_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    with temporary_settings(restore_defaults={PREFECT_API_URL}):
        yield


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"host": "0.0.0.0"}, "PREFECT_SERVER_API_AUTH_STRING"),
        ({"port": 70000}, "from 1 to 65535"),
        ({"database": f"mysql://me:{PASSWORD}@127.0.0.1/a"}, "needs a URL"),
        ({"database": f"postgresql://me:{PASSWORD}@127.0.0.1:PORT/a"}, "cannot open the database"),
        ({"store": f"s3://me:{PASSWORD}@bucket/a"}, "cannot hold keys"),
    ],
)
def test_serve_refuses_bad_input_and_repeats_no_secret(state_dir, options, message):
    if "database" in options:
        options = {"database": options["database"].replace("PORT", str(free_port()))}
    with pytest.raises(hubsweep.InputError, match=message) as error:
        hubsweep.serve(**{"port": free_port(), **options})
    assert PASSWORD not in str(error.value)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cron": "nightly"}, "is not valid"),
        ({"timezone": "Europe/Berln"}, 'Did you mean "Europe/Berlin"'),
        ({"only": {"alfa": 1}}, "alfa"),
        ({"cluster": "missing.toml"}, "No such file"),
        ({"keep": 0, "fresh": True}, "from 1"),
        ({"keep": 3}, "Add --fresh"),
        ({}, "need `hubsweep serve`"),
    ],
)
def test_a_bad_schedule_is_refused_when_it_is_added(state_dir, tmp_path, options, message):
    with pytest.raises(hubsweep.InputError, match=message):
        hubsweep.add_schedule(write_study(tmp_path, "tiny"), **{"cron": YEARLY, **options})


def test_a_schedule_has_one_run_at_a_time(state_dir):
    with schedule_lock("a/b") as first, schedule_lock("a/b") as second, schedule_lock("other") as other:
        assert (first, second, other) == (True, False, True)
    with schedule_lock("a/b") as later:
        assert later


@pytest.mark.sweep
def test_a_default_serve_behind_a_proxy_from_start_to_stop(state_dir, cluster, lab, monkeypatch, capsys):
    api, log = Api(port := free_port()), lab.folder / "serve.log"
    unset_server_and_proxies(monkeypatch)
    lab.write_gated()
    with dead_proxy(monkeypatch), serving(log, "--port", port, cwd=lab.folder) as server:
        monkeypatch.chdir(lab.folder / "home")  # not where `serve` was started
        assert served_url() == f"{api.address}/api"
        with pytest.raises(hubsweep.InputError, match="running already"):
            hubsweep.serve(port=free_port())

        commands.add(f"../{lab.study.name}", cron=YEARLY, timezone="Asia/Tokyo", fresh=True, cluster=cluster)
        (schedule,) = hubsweep.list_schedules()
        assert schedule.parameters["study"] == str(lab.study)
        assert schedule.parameters["store"] == str(lab.store)
        run_id = api.start("sweep", **schedule.parameters)  # what the schedule's time would start

        _check_access(api)
        _check_a_second_schedule(lab.study, capsys)
        _check_cancel(api, run_id, lab)
        family = psutil.Process(server.pid).children(recursive=True)
    assert server.returncode == 0
    assert served_url() is None
    assert all(process.status() == "zombie" for process in psutil.wait_procs(family, timeout=30)[1])
    assert str(password_file()) in log.read_text()
    assert stored_password().partition(":")[2] not in log.read_text()


def _check_access(api):
    password = stored_password()
    assert_closed_to_strangers(f"{api.address}/api", password)
    with temporary_settings({PREFECT_API_URL: f"{api.address.replace('127.0.0.1', 'localhost')}/api/"}):
        assert hubsweep.list_schedules()
    hidden = password_file().rename("hidden")  # as for a client of a server whose password was chosen
    with pytest.raises(hubsweep.InputError, match="PREFECT_API_AUTH_STRING"):
        hubsweep.list_schedules()
    with temporary_settings({PREFECT_API_AUTH_STRING: password}):
        assert hubsweep.list_schedules()
    hidden.rename(password_file())


def _check_a_second_schedule(study, capsys):
    with pytest.raises(hubsweep.InputError, match="already"):
        commands.add(study, cron=YEARLY)
    commands.add(study, cron=YEARLY, name="a_b & [c]", store="own")
    assert capsys.readouterr().out.endswith(f"Store: {Path.cwd() / 'own'}\n")
    commands.remove("a_b & [c]")
    commands.list_()
    assert "Asia/Tokyo" in capsys.readouterr().out.splitlines()[-1]


def _check_cancel(api, run_id, lab):
    child, _ = lab.wait_at_gate()
    with schedule_lock("study") as free:
        assert not free, lab.log
    api.cancel(run_id)
    assert wait_for(lambda: api.ended(run_id), pause=0.5) == "Cancelled"
    wait_for(lambda: not psutil.pid_exists(child), 30)
    assert len(hubsweep.query("FROM runs WHERE label IS NOT NULL AND verified", lab.store)) == 2
    assert hubsweep.status(store=lab.store)[0].left == 2

    (summary,) = api.post("artifacts/filter", artifacts={"key": {"any_": ["summary"]}})
    link = re.search(r"\[Open the report\]\((.+?)\)", summary["data"])[1]
    for auth, status in ((None, 401), (tuple(stored_password().split(":")), 200)):
        assert httpx.get(api.address + link, auth=auth, trust_env=False).status_code == status
