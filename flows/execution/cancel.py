"""Cancel in the UI, for a sweep of `hubsweep run`. One of `hubsweep serve` is sent SIGTERM by Prefect."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from prefect.context import FlowRunContext

POLL_SECONDS = 3.0


@contextmanager
def watching_for_cancel(cancelled: threading.Event) -> Iterator[None]:
    """Set `cancelled` when the server says that this flow run is to stop."""
    context, done = FlowRunContext.get(), threading.Event()
    if context is None or context.flow_run is None or context.flow_run.deployment_id is not None:
        yield
        return
    client, flow_run_id = context.client, context.flow_run.id

    def watch() -> None:
        while not done.wait(POLL_SECONDS):
            with suppress(Exception):  # a sweep goes on without its server
                state = client.read_flow_run(flow_run_id).state  # type: ignore[union-attr]
                if state is not None and (state.is_cancelling() or state.is_cancelled()):
                    cancelled.set()

    threading.Thread(target=watch, name="hubsweep-cancel", daemon=True).start()
    try:
        yield
    finally:
        done.set()
