"""No run changes the outcome of a later one."""

import json
from pathlib import Path

import hubsweep
from hubsweep.api.solve import plan_solve, solve_plan
from hubsweep.tasks.process.leftovers import _Constants
from hubsweep.tasks.process.supervisor import Supervisor
from tests.tasks.meddlers import LASTING, UNDONE

MEDDLERS = Path(__file__).with_name("meddlers.py")


def solve(method, **keys):
    return hubsweep.solve("capacitated-multiple", method, n=4, **keys)


def details(rows, key):
    return [json.loads(row["details"])[key] for row in rows]


def test_what_can_be_undone_keeps_the_child_warm():
    rows = solve(f"{MEDDLERS}:meddles", how=[*reversed(UNDONE)], threads=[2, 3])
    assert len(set(details(rows, "found"))) == len(set(details(rows, "pid"))) == 1


def test_any_other_change_ends_the_child():
    rows = solve(f"{MEDDLERS}:meddles", how=[*LASTING, "nothing"])
    assert len(set(details(rows, "found"))) == 1


def test_methods_that_alternate_each_keep_a_child_of_their_own():
    turns = [(f"{MEDDLERS}:meddles", {"how": "nothing"}), ("lp", {}), (f"{MEDDLERS}:looks", {})]
    plans = [plan_solve("capacitated-multiple", method, {"n": 4, **keys}) for method, keys in turns]
    with Supervisor() as supervisor:
        rows = [row for plan in plans * 2 for _, row in solve_plan(plan, supervisor)]
    assert [row["status"] for row in rows[1::3]] == ["relaxed", "relaxed"]
    meddles, looks = (set(details(rows[first::3], "pid")) for first in (0, 2))
    assert len(meddles) == len(looks) == 1
    assert meddles != looks


def test_a_method_that_uses_the_driver_keeps_its_child():
    rows = solve(f"{MEDDLERS}:models", repeats=3)
    assert len(set(details(rows, "pid"))) == 1


def test_the_quick_check_finds_a_changed_constant_at_any_depth():
    space = {"LIMITS": {"mip": ({"gap": 0.0},)}, "STEP": 1.5}
    constants = _Constants([space])
    assert constants.hold(quickly=True) and constants.hold(quickly=False)
    space["LIMITS"]["mip"][0]["gap"] = 0.5
    assert not constants.hold(quickly=True) and not constants.hold(quickly=False)
    constants = _Constants([space])
    space["STEP"] = 2.5
    assert not constants.hold(quickly=True)
