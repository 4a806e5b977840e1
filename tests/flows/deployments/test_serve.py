"""`serve` on SQLite behind a password, with one server for all tests."""

import httpx
import psutil
import pytest
from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

import hubsweep
from hubsweep.cli import operations as commands
from hubsweep.flows.server.state_dir import schedule_lock, served_url
from tests.flows.operations.services import Api, free_port, serving, wait_for
from tests.flows.operations.studies import at_the_gate, write_study

USER, PASSWORD = "operator", "dummy-secret-0451"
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
def test_a_server_from_start_to_stop(state_dir, tmp_path, monkeypatch, capsys):
    """One test, as a server takes long to start."""
    port, log = free_port(), tmp_path / "serve.log"
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    monkeypatch.setenv("PREFECT_SERVER_API_AUTH_STRING", f"{USER}:{PASSWORD}")
    study = write_study(tmp_path, "nightly", gate=True).name
    with serving(log, "--port", port) as server:
        monkeypatch.delenv("PREFECT_SERVER_API_AUTH_STRING")
        api = Api(port, (USER, PASSWORD))
        assert served_url() == f"{api.address}/api"
        with pytest.raises(httpx.HTTPStatusError, match="401"):
            Api(port).sweeps()
        with pytest.raises(hubsweep.InputError, match="PREFECT_API_AUTH_STRING"):
            hubsweep.list_schedules()
        with pytest.raises(hubsweep.InputError, match="running already"):
            hubsweep.serve(port=free_port())

        with temporary_settings({PREFECT_API_AUTH_STRING: f"{USER}:{PASSWORD}"}):
            commands.add(study, cron=YEARLY, timezone="Asia/Tokyo", fresh=True, workers=2)
            commands.add(study, cron=YEARLY, name="a_b & [c]")
            with pytest.raises(hubsweep.InputError, match="already"):
                commands.add(study, cron=YEARLY)
            commands.remove("a_b & [c]")
            commands.list_()
            assert "Asia/Tokyo" in capsys.readouterr().out.splitlines()[-1]
            (schedule,) = hubsweep.list_schedules()
        assert schedule.parameters["study"] == str(tmp_path / study)
        assert schedule.parameters["store"] == str(tmp_path / "results")

        # What a schedule's time would start; then Cancel, when one run has still not ended.
        run_id = api.start("sweep", **schedule.parameters)
        wait_for(lambda: (at_the_gate(tmp_path) and hubsweep.status()[0].done == 2) or api.ended(run_id))
        with schedule_lock("nightly") as free:
            assert not free, log.read_text()
        api.cancel(run_id)
        assert wait_for(lambda: api.ended(run_id)) == "Cancelled"
        wait_for(lambda: not at_the_gate(tmp_path))
        assert len(hubsweep.query("FROM runs WHERE label IS NOT NULL AND verified")) == 2
        assert hubsweep.status()[0].left == 1

        family = psutil.Process(server.pid).children(recursive=True)
    assert server.returncode == 0
    assert served_url() is None
    assert all(process.status() == "zombie" for process in psutil.wait_procs(family, timeout=30)[1])
    assert PASSWORD not in log.read_text()
