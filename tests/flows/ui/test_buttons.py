import logging
import threading
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from prefect.states import Cancelling, Running, Scheduled, Suspended

from hubsweep.flows.ui import buttons as module


class Server:
    state = Running()

    def read_flow_run(self, _):
        return SimpleNamespace(state=self.state)

    def set_flow_run_state(self, _, state, force):
        self.state = state


@pytest.fixture
def press(monkeypatch):
    monkeypatch.setattr(module, "get_run_logger", logging.getLogger)
    server = Server()
    buttons = module.Buttons(server, None, threading.Event())

    def press(state=None):
        server.state = state or server.state
        buttons.poll()
        assert not server.state.state_details.pause_timeout, "the server would fail the flow run"
        return server.state.name, buttons.paused.is_set(), buttons.cancelled.is_set()

    return press


def test_pause_resume_and_cancel(press):
    assert press(Suspended(timeout_seconds=300)) == press() == ("Paused", True, False)
    assert press(Running()) == ("Running", False, False)
    assert press(Scheduled()) == ("Running", False, False)
    assert press(Cancelling()) == ("Cancelling", False, True)


def test_a_pause_ends_at_its_time(press):
    press(Suspended(pause_expiration_time=datetime.now(UTC) - timedelta(seconds=1)))
    assert [press(), press()][-1] == ("Running", False, False)
