"""The choice of Prefect server: the user's own, that of `hubsweep serve`, or a temporary one on loopback."""

import logging
import os
import re
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import httpx
from prefect.settings import (
    PREFECT_API_AUTH_STRING,
    PREFECT_API_URL,
    PREFECT_CLIENT_MAX_RETRIES,
    get_current_settings,
    temporary_settings,
)

from hubsweep.flows.server import empty_database
from hubsweep.flows.server.password import chosen_password, new_password, stored_password
from hubsweep.flows.server.proxies import is_loopback, without_proxy
from hubsweep.flows.server.state_dir import served_url
from hubsweep.solvers.core.errors import InputError
from hubsweep.tasks.process.guard import Guarded

STARTUP_SECONDS = 300


def configured_url() -> str | None:
    """The server of `PREFECT_API_URL` or of the user's Prefect profile, else that of `hubsweep serve`."""
    return get_current_settings().api.url or served_url()


def client_password() -> str | None:
    """The USER:PASSWORD that Prefect's clients send now."""
    secret = get_current_settings().api.auth_string
    return secret.get_secret_value() if secret else None


def shown_url(url: str) -> str:
    """`url` without anything that may be a password."""
    return re.sub(r"(?<=//).*@|\?.*", "", url)


@contextmanager
def prefect_server() -> Iterator[None]:
    """Within this, flows run on a server that answers."""
    with ExitStack() as stack:
        if "max_retries" not in get_current_settings().client.model_fields_set:
            # With Prefect's five, each call to a server that has gone holds the sweep up for a minute.
            stack.enter_context(temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 2}))
        if url := configured_url():
            try:
                stack.enter_context(use_server(url))
            except InputError as error:
                if get_current_settings().api.url:
                    raise
                # Nobody asked for the server of `hubsweep serve`, so it must not stand in a sweep's way.
                logging.getLogger("hubsweep").warning("This sweep will not show in the UI: %s", error)
                url = None
        if not url:
            password = new_password()
            url = stack.enter_context(temporary_server(password))
            stack.enter_context(temporary_settings({PREFECT_API_URL: url, PREFECT_API_AUTH_STRING: password}))
        yield


@contextmanager
def use_server(url: str) -> Iterator[None]:
    """Point Prefect's clients at a running server."""
    from prefect.client.orchestration import get_client

    if "@" in url:  # Prefect would print it
        raise InputError(
            "PREFECT_API_URL must hold no password. Put USER:PASSWORD in PREFECT_API_AUTH_STRING."
        )
    settings: dict[Any, str] = {PREFECT_API_URL: url}
    served = served_url()
    # Only the server of `hubsweep serve` is sent that server's password.
    own = served in (url.rstrip("/"), url.rstrip("/").replace("//localhost:", "//127.0.0.1:"))
    if own:
        settings[PREFECT_API_URL] = url = served or url
        if password := stored_password() or client_password() or chosen_password():
            settings[PREFECT_API_AUTH_STRING] = password
    host = urlsplit(url).hostname or ""
    with without_proxy(host) if own or is_loopback(host) else nullcontext(), temporary_settings(settings):
        try:
            with get_client(sync_client=True) as client:
                client.read_flow_runs(limit=1)
        except Exception as error:
            if isinstance(error, httpx.HTTPStatusError) and error.response.status_code in (401, 403):
                problem = "refuses us. Set PREFECT_API_AUTH_STRING to its USER:PASSWORD."
            else:
                problem = f"does not answer ({type(error).__name__}). Start it, or unset PREFECT_API_URL."
            raise InputError(f"the Prefect server at {shown_url(url)} {problem}") from None
        yield


@contextmanager
def temporary_server(password: str | None = None) -> Iterator[str]:
    """Unlike Prefect's own temporary server, this dies with us and keeps out of the user's Prefect folder.

    It refuses web pages. `password`, as USER:PASSWORD, also keeps out the other users of this machine.
    """
    with (
        without_proxy("127.0.0.1"),
        tempfile.TemporaryDirectory(prefix="hubsweep-prefect-", ignore_cleanup_errors=True) as folder,
    ):
        environment = {key: value for key, value in os.environ.items() if not key.startswith("PREFECT_")} | {
            "PREFECT_HOME": folder,
            "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
            "PREFECT_UI_ENABLED": "false",
            "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
        }
        if password:
            environment["PREFECT_SERVER_API_AUTH_STRING"] = password
        log_path, database = Path(folder, "server.log"), Path(folder, "prefect.db")
        if migrated := empty_database.restore(database):
            environment["PREFECT_SERVER_DATABASE_MIGRATE_ON_START"] = "false"
        with socket.create_server(("127.0.0.1", 0)) as listener, open(log_path, "wb") as log:
            url = f"http://127.0.0.1:{listener.getsockname()[1]}/api"
            command = [
                sys.executable,
                "-P",
                "-m",
                "hubsweep.flows.server.temporary_server",
                str(listener.fileno()),
            ]
            server = Guarded(
                command, pass_fds=[listener.fileno()], env=environment, cwd=folder,
                stdout=log, stderr=subprocess.STDOUT,
            )  # fmt: skip
        with server:
            try:  # the socket listens already, so this waits until the server is ready or has died
                httpx.get(f"{url}/health", timeout=STARTUP_SECONDS, trust_env=False).raise_for_status()
            except httpx.HTTPError as error:
                last_words = log_path.read_text(errors="replace")[-2000:]
                raise RuntimeError(f"the temporary Prefect server did not start:\n{last_words}") from error
            if not migrated:
                empty_database.save(database)
            try:
                yield url
            finally:
                send_queued()


def send_queued() -> None:
    """Logs and events that are still queued when their server goes would hold up our exit for a minute."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    with ThreadPoolExecutor(1) as thread:  # where an event loop runs, as in a notebook, these do not wait
        for worker in (APILogWorker, EventsWorker):
            thread.submit(worker.drain_all, timeout=10, at_exit=False)


def abandon_queued() -> None:
    """Drop what waits for a lost server. Prefect has no call for this, and retries for minutes at exit."""
    with suppress(ImportError, AttributeError):
        from prefect._internal.concurrency.services import _active_services

        for service in list(_active_services):
            if service._loop is not None and service._task is not None:
                service._loop.call_soon_threadsafe(service._task.cancel)
                service.drain()
