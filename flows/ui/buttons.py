"""Cancel, Pause and Resume in the UI.

The UI's Pause suspends a flow run: Prefect would end its process at the next task, and fail it when the time
that was chosen is up. A sweep instead stays in its process and starts no further run. So it replaces that
state by a plain pause, and resumes by itself at that time, as the UI's dialog promises.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from prefect import get_run_logger
from prefect.context import FlowRunContext
from prefect.states import Paused, Running, State

from hubsweep.flows.execution.periodic import every

POLL_SECONDS = 2.0


class Buttons:
    """Mirrors a flow run's state in `cancelled` and `paused`."""

    def __init__(self, client: Any, flow_run_id: UUID, cancelled: threading.Event) -> None:
        self._client, self._id = client, flow_run_id
        self.cancelled, self.paused = cancelled, threading.Event()
        self._until: datetime | None = None

    def poll(self) -> None:
        state = self._client.read_flow_run(self._id).state
        if state.is_cancelling() or state.is_cancelled():
            self.cancelled.set()
        elif state.is_paused():
            self._pause(state)
        elif state.is_scheduled():  # suspended and resumed between two polls
            self._resume()
        elif self.paused.is_set():
            self.paused.clear()
            get_run_logger().info("Resumed.")

    def _pause(self, state: State[Any]) -> None:
        details = state.state_details
        if details.pause_timeout or details.pause_reschedule or not self.paused.is_set():
            self._until = until = details.pause_timeout
            when = f"Resume, or until {until.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC" if until else "Resume"
            message = f"Paused until {when}. The runs under way go on to their end, and no other starts."
            self._client.set_flow_run_state(self._id, Paused(message=message), force=True)
            self.paused.set()
            get_run_logger().info(message)
        elif self._until and datetime.now(UTC) >= self._until:
            self._resume()

    def _resume(self) -> None:
        self._client.set_flow_run_state(self._id, Running(), force=True)


@contextmanager
def watching_buttons(cancelled: threading.Event) -> Iterator[Buttons]:
    """In a flow run. `hubsweep serve` cancels one by SIGTERM, which Prefect would report as a crash."""
    context = FlowRunContext.get()
    assert context is not None and context.flow_run is not None
    buttons = Buttons(context.client, context.flow_run.id, cancelled)
    with suppress(AttributeError):  # Prefect has no call that turns its own suspending off
        vars(context.flow_run_suspension_request)["mark_requested"] = lambda state: None
    with ExitStack() as stack:
        if context.flow_run.deployment_id and threading.current_thread() is threading.main_thread():
            before = signal.signal(signal.SIGTERM, lambda *_: cancelled.set())
            stack.callback(signal.signal, signal.SIGTERM, before)
        stack.enter_context(every(POLL_SECONDS, buttons.poll))
        yield buttons
