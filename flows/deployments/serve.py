"""`hubsweep serve`: a Prefect server unless the user has one, and a process that runs the deployments."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from prefect.settings import get_current_settings

from hubsweep.flows.server.connection import client_password, shown_url, use_server
from hubsweep.flows.server.password import is_generated, password_file
from hubsweep.flows.server.state_dir import serving
from hubsweep.flows.server.ui_server import DATABASE_VARIABLES, ui_server
from hubsweep.solvers.core.errors import InputError, SweepStopped
from hubsweep.tasks.process.guard import Guarded

STOP_SECONDS = 60


def serve_until_stopped(store: str, host: str | None, port: int | None, database: str | None) -> None:
    """Return when asked to stop. If a part stops by itself, stop the other and raise."""
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        stack.enter_context(_term_as_interrupt())
        announcement = stack.enter_context(serving())
        parts: dict[str, Guarded] = {}
        if url := get_current_settings().api.url:
            if host or port or database:
                raise InputError(
                    f"PREFECT_API_URL names the server {shown_url(url)}, so --host, --port and --database "
                    "do not apply. Drop them, or unset it."
                )
            stack.enter_context(use_server(url))
            url, password = get_current_settings().api.url or url, client_password()
            print(f"Using the Prefect server at {shown_url(url)}.", file=sys.stderr)
        else:
            server = ui_server(host or "127.0.0.1", 4200 if port is None else port, database)
            parts["the Prefect server"], address, password = stack.enter_context(server)
            url = f"{address}/api"
            print(url, file=announcement)
            print(f"The Prefect UI is at {address}", file=sys.stderr)
            if is_generated():  # a log may have other readers, so only a terminal is shown the password
                shown = f"{password}  It is kept" if sys.stderr.isatty() else "the whole line"
                print(f"Sign in with {shown} in {password_file()}", file=sys.stderr)
        environment = {key: value for key, value in os.environ.items() if key not in DATABASE_VARIABLES}
        environment["PREFECT_API_URL"] = url
        if password:
            environment["PREFECT_API_AUTH_STRING"] = password
        command = [sys.executable, "-P", "-m", "hubsweep.flows.deployments.runner", store]
        parts["the runner of the flows"] = stack.enter_context(Guarded(command, env=environment))
        for part in parts.values():  # undone in reverse: sweeps are cancelled while the server still answers
            stack.callback(_stop, part)
        while not (ended := [name for name, part in parts.items() if part.process.poll() is not None]):
            time.sleep(0.5)
        raise SweepStopped(f"{ended[0]} stopped. The runs that had ended are stored. Start serve again.")


def _stop(part: Guarded) -> None:
    part.process.terminate()
    with suppress(subprocess.TimeoutExpired):
        part.process.wait(STOP_SECONDS)


@contextmanager
def _term_as_interrupt() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
