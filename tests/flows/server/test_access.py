"""Who gets into the servers that hubsweep starts, and that its own commands do so behind a proxy."""

import asyncio
import os
import subprocess
import urllib.request

import httpx
import pytest
from prefect.client.orchestration import get_client
from prefect.settings import (
    PREFECT_API_AUTH_STRING,
    PREFECT_API_URL,
    PREFECT_SERVER_API_AUTH_STRING,
    get_current_settings,
    temporary_settings,
)
from starlette.responses import PlainTextResponse

import hubsweep
from hubsweep.flows.server.connection import client_password, prefect_server
from hubsweep.flows.server.origin_guard import OriginGuard
from hubsweep.flows.server.password import password_file, settle_password, stored_password
from hubsweep.flows.server.proxies import without_proxy
from tests.flows.operations.access import (
    OTHER,
    assert_closed_to_strangers,
    dead_proxy,
    unset_server_and_proxies,
)
from tests.flows.operations.services import HUBSWEEP, Api, free_port, serving, wait_for
from tests.flows.operations.studies import write_study


@pytest.fixture(autouse=True)
def plain_user(tmp_path, monkeypatch):
    """A user with an empty home, no Prefect server and no proxy."""
    (tmp_path / "home").mkdir()
    monkeypatch.setenv("HUBSWEEP_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    unset_server_and_proxies(monkeypatch)
    with temporary_settings(restore_defaults={PREFECT_API_URL}):
        yield


@pytest.fixture
def proxy(monkeypatch):
    with dead_proxy(monkeypatch) as address:
        yield address


@pytest.mark.sweep
def test_the_temporary_server_admits_only_its_sweep_even_behind_a_proxy(proxy):
    with prefect_server(), get_client(sync_client=True) as client:
        assert client.read_flow_runs() == []
        assert get_current_settings().client.max_retries == 2
        assert_closed_to_strangers(get_current_settings().api.url, client_password())
    assert not password_file().exists()


@pytest.mark.slow
@pytest.mark.sweep
def test_run_and_schedule_and_served_flows_get_in_with_no_set_up(proxy, tmp_path):
    api, study = Api(port := free_port()), write_study(tmp_path, "tiny")
    environment = dict(os.environ)
    with serving(tmp_path / "serve.log", "--port", port):
        for command in (["run", study, "--workers", "1"], ["schedule", "add", study, "--cron", "0 3 29 2 *"]):
            done = subprocess.run([HUBSWEEP, *command], env=environment, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
        assert len(api.sweeps("Completed")) == 1
        run_id = api.start("sweep", study=str(study), label="served", workers=1)
        assert wait_for(lambda: api.ended(run_id)) == "Completed"
        assert wait_for(lambda: api.post("logs/filter", logs={"flow_run_id": {"any_": [run_id]}}), 30)
        assert wait_for(lambda: len(api.post("task_runs/filter")) >= 2, 30)  # these come by websocket


@pytest.mark.slow
@pytest.mark.sweep
def test_a_serve_with_a_chosen_password_admits_only_those_who_give_it(tmp_path):
    port, log, password = free_port(), tmp_path / "serve.log", "operator:dummy-secret-0451"
    with serving(log, "--port", port, env=os.environ | {"PREFECT_SERVER_API_AUTH_STRING": password}):
        with pytest.raises(hubsweep.InputError, match="PREFECT_API_AUTH_STRING"):
            hubsweep.list_schedules()
        with temporary_settings({PREFECT_API_AUTH_STRING: password}):
            assert hubsweep.list_schedules() == []
    assert password.partition(":")[2] not in log.read_text()


def test_the_generated_password_is_private_and_lasts():
    password = settle_password()
    assert len(password) > 32
    assert password_file().stat().st_mode & 0o777 == 0o600
    assert settle_password() == password == password_file().read_text().strip()


@pytest.mark.parametrize("spoil", [lambda file: file.chmod(0o644), lambda file: file.write_text("\n")])
def test_a_password_file_that_is_readable_or_empty_is_replaced(spoil):
    old = settle_password()
    spoil(password_file())
    assert stored_password() is None
    assert settle_password() not in (old, "")
    assert password_file().stat().st_mode & 0o777 == 0o600


def test_a_chosen_password_is_not_written():
    settle_password()
    with temporary_settings({PREFECT_SERVER_API_AUTH_STRING: "me:dummy"}):
        assert settle_password() == "me:dummy"
    assert list(password_file().parent.iterdir()) == []


@pytest.mark.parametrize(
    ("headers", "options", "status"),
    [
        ({}, {}, 200),
        ({"host": "localhost:9000", "origin": "http://localhost:9000"}, {}, 200),  # an SSH tunnel
        ({"host": "[::1]:4200"}, {}, 200),
        ({"origin": "https://hub.example", "sec-fetch-site": "same-origin"}, {}, 200),
        ({"origin": "http://127.0.0.1:8888", "sec-fetch-site": "same-site"}, {}, 403),
        ({"origin": "null"}, {}, 403),
        ({"host": "127.0.0.1.other.example", "sec-fetch-site": "same-origin"}, {}, 403),
        ({"host": "["}, {}, 403),
        ({"host": ""}, {"origins": [""]}, 403),
        ({"host": "hub.example"}, {"any_host": True}, 200),
        ({"origin": OTHER}, {"any_host": True}, 403),
        ({"host": "other.example", "origin": OTHER}, {"origins": [f" {OTHER}/"]}, 200),
        ({"origin": OTHER}, {"origins": ["*"]}, 200),
    ],
)
def test_the_sites_that_the_guard_admits(headers, options, status):
    async def ask():
        transport = httpx.ASGITransport(OriginGuard(PlainTextResponse("in"), **options))
        async with httpx.AsyncClient(transport=transport) as client:
            return await client.post("http://127.0.0.1:4200/api", headers=headers)

    assert asyncio.run(ask()).status_code == status


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        ("no_proxy", "", "127.0.0.1"),
        ("no_proxy", "a.example, b.example", "a.example,b.example,127.0.0.1"),
        ("NO_PROXY", "a.example", "a.example,127.0.0.1"),
        ("NO_PROXY", "127.0.0.1", "127.0.0.1"),
        ("no_proxy", "*", "*"),
    ],
)
def test_other_hosts_keep_their_proxy(proxy, monkeypatch, name, before, after):
    monkeypatch.setenv(name, before)
    with without_proxy("127.0.0.1"):
        assert os.environ["no_proxy"] == os.environ["NO_PROXY"] == after
        assert urllib.request.getproxies()["http"] == proxy
    assert os.environ["ALL_PROXY"].startswith("socks5://")
