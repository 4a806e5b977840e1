import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from hubsweep.cli.status import status
from hubsweep.flows.execution.outcome import SweepCancelled
from hubsweep.flows.execution.request import Request
from hubsweep.flows.status import claims, turn
from hubsweep.flows.status.claims import Claim, live_statuses
from hubsweep.flows.sweep import dispatch_and_commit
from hubsweep.storage.store import Store
from tests.flows.operations.services import wait_for


@pytest.mark.parametrize(
    ("study", "keys", "waits"),
    [
        ("a", {}, True),
        ("a", {"only": {"n": [20, 30]}}, True),
        ("a", {"only": {"n": 30}}, False),
        ("a", {"label": "again"}, False),
        ("b", {}, False),
    ],
)
def test_only_a_sweep_that_may_share_runs_waits(tmp_path, study, keys, waits):
    store = Store(tmp_path, create=True)
    first = Claim(store, "a", Request("a", only={"n": [10, 20]}))
    assert first.take() is None
    second = Claim(store, study, Request(study, **keys))
    assert bool(second.take()) == waits
    first.release()
    assert not waits or second.take() is None


@pytest.mark.parametrize(("name", "value"), [("LAPSE_SECONDS", -1), ("os.getpid", lambda: 2**22 + 1)])
def test_the_claim_of_a_dead_or_silent_sweep_lapses(tmp_path, monkeypatch, name, value):
    store = Store(tmp_path, create=True)
    with monkeypatch.context() as patch:
        patch.setattr(f"{claims.__name__}.{name}", value)
        Claim(store, "a", Request("a")).take()
        assert Claim(store, "a", Request("a")).take() is None


@pytest.mark.sweep
def test_a_sweep_shows_its_runs_pauses_and_keeps_a_second_waiting(lab, cluster, monkeypatch, capsys):
    monkeypatch.setattr(turn, "STATUS_SECONDS", 0.1)
    lab.write_gated()
    request, told, cancelled = Request(str(lab.study), str(lab.store), cluster=cluster), [], threading.Event()

    def second(cancelled=None):
        with turn.taking_turn(request, told.append, cancelled) as sweep:
            return sweep.progress.all.left

    def shown():
        return next(iter(live_statuses(Store(lab.store))), None)

    with ThreadPoolExecutor(2) as threads:
        with turn.taking_turn(request, told.append) as sweep:
            solved = threads.submit(dispatch_and_commit, sweep, told.append)
            try:
                wait_for(lambda: (live := shown()) and live.done == 2 and live.running and live.expected_end)
                status(store=str(lab.store))
                text = capsys.readouterr().out
                assert "2 of 4 done; ends about" in text and "methods.py:gated" in text
                cancelled.set()
                with pytest.raises(SweepCancelled):
                    second(cancelled)
                waiting = threads.submit(second)
                sweep.paused.set()
                lab.open_gate()
                wait_for(lambda: (live := shown()).paused and not live.running and live.done > 2)
                sweep.paused.clear()
                solved.result(60)
            finally:
                sweep.cancelled.set()
        assert waiting.result(60) == 0
    assert sum("Another sweep" in message for message in told) == 2
    assert shown() is None
