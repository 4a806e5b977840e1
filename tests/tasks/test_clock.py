"""Nothing that a process does once counts in `seconds`."""

import importlib
import json
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import hubsweep
from hubsweep.solvers import rehearsal
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.direct import call
from hubsweep.solvers.registry import BUILT_IN, get_problem
from hubsweep.solvers.timing.clock import Clock
from hubsweep.solvers.timing.off_clock import ticking


def test_a_fresh_process_does_nothing_once_only_on_the_clock():
    runs = [
        ("multimodal-cover", "lp", {}),
        ("multimodal-cover", "milp", {"solver": "scip", "n": 4}),
        ("capacitated-multiple", "exact", {}),
    ]
    program = Path(__file__).with_name("watched.py")
    done = subprocess.run([sys.executable, program, json.dumps(runs)], capture_output=True, text=True)
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert [(method, once) for method, _, once in lines] == [(method, []) for _, method, _ in runs], done
    assert all(calls > 10 for _, calls, _ in lines)


@pytest.mark.parametrize("how", ["statement", "function", "another thread"])
def test_an_import_pauses_the_clock_of_its_own_thread(how, tmp_path, monkeypatch):
    (tmp_path / "imported_late.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    events = []
    with ticking(Clock(events.append)):
        events.clear()
        if how == "statement":
            __import__("imported_late")
        elif how == "function":
            importlib.import_module("imported_late")
        else:
            thread = threading.Thread(target=__import__, args=["imported_late"])
            thread.start()
            thread.join()
        importlib.import_module("json")
    del sys.modules["imported_late"]
    assert events == ([] if how == "another thread" else ["paused", "resumed"])


def test_a_users_function_is_called_once():
    calls = []
    run = Run(get_problem("capacitated-multiple"), None, time_limit=1)
    call(lambda *arguments: calls.append(arguments), {}, run)
    assert calls == [(None, {}, run)]


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_rehearsals_instance_has_a_design(name):
    keys = dict(get_problem(name).example)
    network = rehearsal._tiny_network(keys.pop("n"))
    assert hubsweep.solve_network(name, network, "exact", **keys).verdict.status == "optimal"
