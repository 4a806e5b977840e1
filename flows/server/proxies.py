"""Reach a server on this machine directly, whatever proxy the environment names."""

import ipaddress
import logging
import os
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager

import httpx


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


@contextmanager
def without_proxy(host: str) -> Iterator[None]:
    """Within this, Prefect's clients and those of child processes go straight to `host`.

    Prefect makes its own HTTP and websocket clients, so only the environment can tell them. `host` stays in
    `no_proxy` afterwards, since Prefect sends queued logs and events, with the password, until Python exits.
    """
    _exempt(host)
    unusable = {
        name: value
        for name, value in os.environ.items()
        if name.lower() in ("http_proxy", "https_proxy", "all_proxy") and value and not _usable(value)
    }
    for name in unusable:
        logging.getLogger("hubsweep").warning(
            "Ignoring %s: Prefect's HTTP client cannot start with such a proxy. "
            "For socks5://, install httpx[socks].",
            name,
        )
        del os.environ[name]
    try:
        yield
    finally:
        os.environ.update(unusable)


def _exempt(host: str) -> None:
    proxies = urllib.request.getproxies()
    if not proxies.keys() - {"no"}:
        return
    if not urllib.request.getproxies_environment():  # macOS's own settings, which `no_proxy` would hide
        os.environ.update({f"{scheme}_proxy": address for scheme, address in proxies.items()})
    for name in ("no_proxy", "NO_PROXY"):
        listed = os.environ.get(name) or proxies.get("no", "")
        hosts = [entry.strip() for entry in listed.split(",") if entry.strip()]
        os.environ[name] = listed if hosts == ["*"] or host in hosts else ",".join([*hosts, host])


def _usable(proxy: str) -> bool:
    """httpx sets up every proxy when a client is made, and fails on SOCKS even if `no_proxy` applies."""
    try:
        httpx.HTTPTransport(proxy=httpx.Proxy(proxy if "://" in proxy else f"http://{proxy}")).close()
    except (ImportError, ValueError, httpx.InvalidURL):
        return False
    return True
