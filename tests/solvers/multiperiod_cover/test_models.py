"""`milp`, `lp` and `benders` against brute force."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

from hubsweep.solvers.direct import solve_network
from hubsweep.solvers.multiperiod_cover import PROBLEM, MultiperiodDesign
from hubsweep.solvers.multiperiod_cover.milp.benders import dual_support
from hubsweep.solvers.multiperiod_cover.milp.lexicographic import covered_pairs
from tests.solvers.multiperiod_cover.brute_force import assert_front, make_instance, true_front, walk
from tests.solvers.multiperiod_cover.cases import LINE_FRONT, LINE_KEYS, cases, line
from tests.solvers.strategies import make_network

MODELS = [("milp", "none"), ("milp", "17"), ("benders", "none"), ("benders", "46-47")]


@pytest.mark.parametrize(("method", "cuts"), MODELS)
@settings(max_examples=settings().max_examples // 3)
@given(case=cases(max_n=4, max_periods=2))
def test_front_equals_brute_force(method, cuts, case):
    network, keys = case
    assert_front(walk(network, method, cuts=cuts, **keys), true_front(make_instance(network, **keys)))


@pytest.mark.parametrize(("method", "cuts"), MODELS)
def test_front_checked_by_hand(method, cuts):
    steps = walk(line(), method, cuts=cuts, **LINE_KEYS)
    assert_front(steps, LINE_FRONT)
    assert steps[0].verdict.design.hub_of == ((0, 0, 0), (2, 2, 2))


@pytest.mark.parametrize(("method", "cuts"), MODELS)
@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_costs_closer_than_the_solver_can_tell(method, cuts, unit):
    opening = unit * np.array([[np.pi * (1 + 1e-9), np.pi * (1 + 2e-9), np.pi], [9, 9, 9]])
    network = replace(line(), open_cost=opening, close_cost=opening)
    steps = walk(network, method, cuts=cuts, **LINE_KEYS)
    assert_front(steps, [(17, opening[0, 1]), (10, opening[0, 0]), (7, opening[0, 2])])


@pytest.mark.parametrize(("method", "cuts"), MODELS)
def test_nothing_to_cover_and_nothing_to_pay(method, cuts):
    free = np.zeros((2, 3))
    network = replace(line(), flows=np.zeros((2, 3, 3)), open_cost=free, close_cost=free)
    assert_front(walk(network, method, cuts=cuts, **LINE_KEYS), [(0, 0)])
    assert (
        solve_network(PROBLEM, network, method, cuts=cuts, epsilon=0, **LINE_KEYS).verdict.status == "optimal"
    )


@given(case=cases(max_n=4, max_periods=2))
def test_relaxations_bound_the_optimum(case):
    network, keys = case
    flow, cost = true_front(make_instance(network, **keys))[-1]
    plain, cut = (
        solve_network(PROBLEM, network, "lp", cuts=cuts, epsilon=cost + 1e-9, **keys).verdict
        for cuts in ("none", 17)
    )
    assert plain.status == cut.status == "relaxed"
    assert plain.bound + 1e-6 >= cut.bound >= flow - 1e-6


def test_a_benders_cut_is_tight_at_its_design_and_valid_at_all():
    instance = make_instance(make_network(3, 4), p=2, alpha=0.5, beta=50.0)
    designs = [
        row for row in product(range(4), repeat=4) if len(set(row)) == 2 and all(row[k] == k for k in row)
    ]
    flows = {row: PROBLEM.check(instance, MultiperiodDesign(hub_of=(row,))).objective for row in designs}
    assert len(set(flows.values())) > 3
    for at in designs:
        estimate = dict.fromkeys(designs, instance.flows.sum())
        for _, i, j in np.argwhere(instance.flows * ~covered_pairs(instance, np.array([at]))):
            first, last = dual_support(instance, i, j, at[i])
            for row in designs:
                estimate[row] -= instance.flows[0, i, j] * (row[i] not in first and row[j] not in last)
        assert estimate[at] == pytest.approx(flows[at])
        assert all(estimate[row] >= flows[row] - 1e-9 for row in designs)


def test_benders_traces_both_bounds_at_each_iteration():
    network, keys = make_network(3, 4, periods=2), {"p": 2, "alpha": 0.5, "beta": 50.0}
    classical, improved = (
        solve_network(PROBLEM, network, "benders", cuts=c, **keys) for c in ("none", "46-47")
    )
    assert improved.result.iterations <= 2 < classical.result.iterations
    trace = [point for point in classical.progress.trace if point.iteration is not None]
    assert [point.iteration for point in trace] == list(range(1, classical.result.iterations + 1))
    optimum = improved.verdict.objective
    assert all(point.objective <= optimum <= point.bound + 1e-6 for point in trace)
    assert trace[0].bound > trace[-1].bound == pytest.approx(trace[-1].objective)


@pytest.mark.parametrize(("method", "cuts"), MODELS)
def test_no_time_gives_no_proof(method, cuts):
    answer = solve_network(PROBLEM, line(), method, cuts=cuts, time_limit=0, **LINE_KEYS)
    assert answer.verdict.status in ("no_solution", "feasible")
    assert answer.verdict.bound is None
