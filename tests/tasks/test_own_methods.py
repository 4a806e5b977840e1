"""Whatever a method does, its run is a row."""

import json
from pathlib import Path

import psutil
import pytest

import hubsweep
from tests.flows.operations.services import wait_for

METHODS = Path(__file__).with_name("methods.py")


def solve(function, **keys):
    return hubsweep.solve("capacitated-multiple", f"{METHODS}:{function}", n=5, **keys)


def test_a_plain_function_gets_options_and_seeds_and_is_checked():
    first, second = solve("draws", repeats=2, heat=3)
    assert (first["status"], first["verified"], first["method"]) == ("feasible", True, "methods.py:draws")
    assert first["hubs"] == list(hubsweep.load_network(n=5).names)
    assert json.loads(first["details"])["heat"] == 3
    assert first["details"] == solve("draws", heat=3)[0]["details"] != second["details"]


def test_a_hang_in_native_code_keeps_what_was_reported():
    silent, reported = solve("hangs", report=[False, True], time_limit=0.1)
    assert (silent["status"], silent["timed_out"]) == ("no_solution", True)
    assert (reported["status"], reported["bound"], reported["verified"]) == ("feasible", 1.0, True)
    assert reported["trace"][0]["objective"] == reported["objective"]


def test_what_a_method_started_dies_with_it(tmp_path):
    solve("hangs_in_a_subprocess", file=tmp_path / "pid", time_limit=0.1)
    pid = int((tmp_path / "pid").read_text())
    assert wait_for(lambda: not psutil.pid_exists(pid) or psutil.Process(pid).status() == "zombie", 20)


@pytest.mark.parametrize(
    ("function", "status", "words"),
    [
        ("aborts", "crashed", ["SIGABRT", "last words"]),
        ("raises", "error", ["KeyError: 'no such depot'", "methods.py"]),
        ("exits", "error", ["SystemExit"]),
        ("eats", "out_of_memory", ["memory_limit is 300 MB"]),
    ],
)
def test_a_failure_has_its_status_and_cause(function, status, words):
    (row,) = solve(function, memory_limit="300MB")
    assert row["status"] == status
    assert all(word in row["error"] for word in words), row["error"]
    assert row["verified"] == (function == "aborts")


def test_nonsense_and_false_claims_are_invalid():
    lies = ["meddle", "cost", "nan", "bound", "infeasible", "node", "no hub", "text", "figure"]
    rows = solve("lies", how=lies)
    assert [(row["status"], row["objective"], row["verified"]) for row in rows] == [
        ("invalid", None, False)
    ] * 9


def test_prints_never_reach_our_output(capfd):
    assert solve("babbles")[0]["status"] == "feasible"
    assert capfd.readouterr() == ("", "")


def test_compiling_is_off_the_clock(tmp_path):
    source = tmp_path / "fast.py"
    source.write_text("import numba\n" + METHODS.read_text())
    (row,) = hubsweep.solve("capacitated-multiple", f"{source}:compiles", n=5)
    assert row["seconds"] < json.loads(row["details"])["waited"]


def test_a_pyomo_model_can_use_the_driver():
    (row,) = solve("models")
    assert (row["status"], len(row["hubs"]), row["bound"]) == ("feasible", 5, None)
    assert row["solver_version"].startswith("HiGHS")


def test_a_model_that_cannot_fit_is_not_built():
    (row,) = hubsweep.solve("multimodal-cover", "milp", network="random", n=120, p=3, beta=1e6)
    assert row["status"] == "out_of_memory"
    assert "not built" in row["error"]
