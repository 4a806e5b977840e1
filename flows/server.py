"""The choice of Prefect server: the user's own, or a temporary one on loopback."""

import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from hubsweep.solvers.errors import InputError
from hubsweep.tasks.guard import Guarded

STARTUP_SECONDS = 300


def configured_url() -> str | None:
    """The server named by `PREFECT_API_URL` or by the user's Prefect profile."""
    return get_current_settings().api.url


@contextmanager
def prefect_server() -> Iterator[None]:
    """Within this, flows run on a server that answers."""
    if url := configured_url():
        _require_answer(url)
        yield
        return
    with _temporary() as url, temporary_settings({PREFECT_API_URL: url}):
        yield


def _require_answer(url: str) -> None:
    from prefect.client.orchestration import get_client

    try:
        with get_client(sync_client=True) as client:
            client.read_flow_runs(limit=1)
    except Exception as error:
        shown = httpx.URL(url).copy_with(userinfo=b"", query=None)
        raise InputError(
            f"the Prefect server at {shown} does not answer, or refuses us ({type(error).__name__}). "
            "Start it, check PREFECT_API_AUTH_STRING, or unset PREFECT_API_URL to use a temporary server."
        ) from None


@contextmanager
def _temporary() -> Iterator[str]:
    """Unlike Prefect's own temporary server, this dies with us and keeps out of the user's Prefect folder."""
    with tempfile.TemporaryDirectory(prefix="hubsweep-prefect-", ignore_cleanup_errors=True) as home:
        environment = {key: value for key, value in os.environ.items() if not key.startswith("PREFECT_")} | {
            "PREFECT_HOME": home,
            "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
            "PREFECT_UI_ENABLED": "false",
            "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
        }
        log_path = Path(home, "server.log")
        with socket.create_server(("127.0.0.1", 0)) as listener, open(log_path, "wb") as log:
            url = f"http://127.0.0.1:{listener.getsockname()[1]}/api"
            command = [sys.executable, "-P", "-m", "hubsweep.flows.temporary_server", str(listener.fileno())]
            server = Guarded(
                command, pass_fds=[listener.fileno()], env=environment, cwd=home,
                stdout=log, stderr=subprocess.STDOUT,
            )  # fmt: skip
        with server:
            try:  # the socket listens already, so this waits until the server is ready or has died
                httpx.get(f"{url}/health", timeout=STARTUP_SECONDS, trust_env=False).raise_for_status()
            except httpx.HTTPError as error:
                last_words = log_path.read_text(errors="replace")[-2000:]
                raise RuntimeError(f"the temporary Prefect server did not start:\n{last_words}") from error
            yield url
