"""For the tests of who gets into a server."""

import os
import socket
from contextlib import contextmanager

import httpx
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

OTHER = "http://other.example"


def unset_server_and_proxies(monkeypatch):
    proxies = [name for name in os.environ if name.lower().endswith("_proxy")]
    for name in ("PREFECT_API_URL", "no_proxy", "NO_PROXY", *proxies):
        monkeypatch.setenv(name, "")  # so that it is restored even if it was not set
        monkeypatch.delenv(name)


@contextmanager
def dead_proxy(monkeypatch):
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
