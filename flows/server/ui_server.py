"""A lasting Prefect server with its UI, on SQLite or PostgreSQL."""

import asyncio
import os
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import httpx
from prefect.settings import get_current_settings
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError
from sqlalchemy.ext.asyncio import create_async_engine

from hubsweep.flows.server.connection import STARTUP_SECONDS
from hubsweep.flows.server.origin_guard import ORIGINS_VARIABLE
from hubsweep.flows.server.password import chosen_password, settle_password
from hubsweep.flows.server.proxies import is_loopback, without_proxy
from hubsweep.flows.server.state_dir import state_dir
from hubsweep.solvers.core.errors import InputError
from hubsweep.tasks.process.guard import Guarded

DATABASE_VARIABLES = ("PREFECT_SERVER_DATABASE_CONNECTION_URL", "PREFECT_API_DATABASE_CONNECTION_URL")


@contextmanager
def ui_server(host: str, port: int, database: str | None) -> Iterator[tuple[Guarded, str, str]]:
    """The server's process once it answers, the address of its UI from this machine, and its password."""
    _require_safe_address(host, port)
    given = database or next(filter(None, map(os.environ.get, DATABASE_VARIABLES)), None)
    url = (
        _database_url(given)
        if given
        else URL.create("sqlite+aiosqlite", database=str(state_dir() / "prefect.db"))
    )
    asyncio.run(_require_database(url))
    password = settle_password()
    command = [sys.executable, "-P", "-m", "uvicorn", "--factory", "hubsweep.flows.server.ui_app:guarded_app"]
    command += ["--host", host, "--port", str(port), "--log-level", "warning"]
    near = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    address = str(httpx.URL(scheme="http", host=near, port=port))
    with without_proxy(near), Guarded(command, env=_environment(url, password)) as server:
        _await_answer(server, address)
        yield server, address, password


def _environment(database: URL, password: str) -> dict[str, str]:
    """The password and the origins may come from the user's profile, which the server does not read."""
    api = get_current_settings().server.api
    return {
        "PREFECT_UI_API_URL": "/api",
        "PREFECT_UI_STATIC_DIRECTORY": str(state_dir() / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        **os.environ,
        "PREFECT_HOME": str(state_dir() / "prefect"),
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_SERVER_API_AUTH_STRING": password,
        # Prefect's default is "*".
        ORIGINS_VARIABLE: api.cors_allowed_origins if "cors_allowed_origins" in api.model_fields_set else "",
        **dict.fromkeys(DATABASE_VARIABLES, database.render_as_string(hide_password=False)),
    }


def _require_safe_address(host: str, port: int) -> None:
    """Whoever can reach the API can run code as this user, so leaving loopback needs a chosen password."""
    if not 0 < port < 65536:
        raise InputError(f"--port {port} is not valid: give a number from 1 to 65535.")
    user, _, password = (chosen_password() or "").partition(":")
    if not is_loopback(host) and not (user and password):
        raise InputError(
            f"--host {host} is not loopback, and whoever reaches the UI can run code as you. "
            "Set PREFECT_SERVER_API_AUTH_STRING to USER:PASSWORD first."
        )
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise InputError(
            f"cannot listen on {host}, port {port}: {str(error.strerror).partition(' (')[0]}. "
            "Choose another --host or --port, or set PREFECT_API_URL to use a server that is running."
        ) from None


def _database_url(text: str) -> URL:
    """With the driver that Prefect needs. No message repeats the text, which may hold a password."""
    with suppress(ArgumentError, ValueError):
        url = make_url(text)
        if url.get_backend_name() == "sqlite":
            return url.set(drivername="sqlite+aiosqlite")
        if url.get_backend_name() in ("postgresql", "postgres") and "@" not in (url.host or ""):
            query = {"ssl" if key == "sslmode" else key: value for key, value in url.query.items()}
            return url.set(drivername="postgresql+asyncpg", query=query)
    raise InputError(
        "--database needs a URL such as postgresql://USER:PASSWORD@HOST/NAME or sqlite:///FILE. "
        "Write an @ in the password as %40."
    )


async def _require_database(url: URL) -> None:
    engine = create_async_engine(url)
    try:
        async with asyncio.timeout(20), engine.connect():
            pass
    except Exception as error:
        cause = str(getattr(error, "orig", error)) or type(error).__name__
        raise InputError(
            f"cannot open the database {url.set(query={})}: {cause}. Check that it exists and lets you in."
        ) from None
    finally:
        await engine.dispose()


def _await_answer(server: Guarded, address: str) -> None:
    deadline = time.monotonic() + STARTUP_SECONDS
    while server.process.poll() is None and time.monotonic() < deadline:
        with suppress(httpx.HTTPError):
            httpx.get(f"{address}/api/health", trust_env=False).raise_for_status()
            return
        time.sleep(0.3)
    raise InputError("the Prefect server did not start. Its own message is above.")
