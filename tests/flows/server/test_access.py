"""Who gets into the servers that hubsweep starts, and that its own commands do so behind a proxy."""

import asyncio
import os
import socket
import subprocess
import urllib.request

import httpx
import pytest
from prefect.client.orchestration import get_client
from prefect.settings import (
    PREFECT_API_URL,
    PREFECT_SERVER_API_AUTH_STRING,
    get_current_settings,
    temporary_settings,
)
from starlette.responses import PlainTextResponse
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

import hubsweep
from hubsweep.flows.server.connection import client_password, prefect_server
from hubsweep.flows.server.origin_guard import OriginGuard
from hubsweep.flows.server.password import password_file, settle_password, stored_password
from hubsweep.flows.server.proxies import without_proxy
from tests.flows.operations.services import HUBSWEEP, Api, free_port, serving, wait_for
from tests.flows.operations.studies import write_study

OTHER = "http://other.example"


@pytest.fixture(autouse=True)
def plain_user(tmp_path, monkeypatch):
    """A user with an empty home, no Prefect server and no proxy."""
    (tmp_path / "home").mkdir()
    monkeypatch.setenv("HUBSWEEP_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    proxies = [name for name in os.environ if name.lower().endswith("_proxy")]
    for name in ("PREFECT_API_URL", "no_proxy", "NO_PROXY", *proxies):
        monkeypatch.setenv(name, "")  # so that it is restored even if it was not set
        monkeypatch.delenv(name)
    with temporary_settings(restore_defaults={PREFECT_API_URL}):
        yield


@pytest.fixture
def proxy(monkeypatch):
    """A proxy for everything, on a port that refuses connections."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{reserved.getsockname()[1]}"
        for name in ("http_proxy", "HTTP_PROXY", "https_proxy"):
            monkeypatch.setenv(name, f"http://{address}")
        monkeypatch.setenv("ALL_PROXY", f"socks5://{address}")
        yield f"http://{address}"


def assert_closed_to_strangers(url, password):
    credentials = tuple(password.split(":"))

    def post(auth=credentials, **headers):
        return httpx.post(f"{url}/flows/filter", json={}, auth=auth, headers=headers, trust_env=False)

    assert post(origin=url.removesuffix("/api")).status_code == 200
    assert post(auth=None).status_code == 401
    assert post(origin=OTHER).status_code == 403
    assert post(host="other.example", origin=OTHER).status_code == 403
    asking = {"origin": OTHER, "access-control-request-method": "POST"}
    answer = httpx.options(f"{url}/flows/filter", headers=asking, trust_env=False)
    assert "access-control-allow-origin" not in answer.headers
    events = f"{url.replace('http', 'ws', 1)}/events/in"
    with pytest.raises(InvalidStatus, match="403"):
        connect(events, origin=OTHER, subprotocols=["prefect"], proxy=None).close()
    with pytest.raises(InvalidStatus, match="403"):  # this would skip the exchange of the password
        connect(events, proxy=None).close()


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


@pytest.mark.sweep
def test_a_default_serve_admits_only_its_user_even_behind_a_proxy(proxy, tmp_path):
    port, log = free_port(), tmp_path / "serve.log"
    with serving(log, "--port", port):
        assert_closed_to_strangers(f"http://127.0.0.1:{port}/api", stored_password())
        assert hubsweep.list_schedules() == []
        with temporary_settings({PREFECT_API_URL: f"http://localhost:{port}/api/"}):
            assert hubsweep.list_schedules() == []
    assert str(password_file()) in log.read_text()
    assert stored_password().partition(":")[2] not in log.read_text()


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
