import math
from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hubsweep.solvers.capacitated_multiple import heuristics, milp
from hubsweep.solvers.capacitated_multiple.milp import local_branching
from hubsweep.solvers.capacitated_multiple.options import HillClimbOptions
from hubsweep.solvers.core.network import Network
from hubsweep.solvers.mip.outcome import Outcome
from hubsweep.storage.networks import NetworkSpec, load_network
from tests.solvers.capacitated_multiple.brute_force import (
    assert_solves,
    instances,
    line,
    make_instance,
    optimum,
    path_costs,
    solve,
)
from tests.solvers.strategies import make_network


def started_after(iterations):
    """Within it, local branching starts from a climb of so many iterations."""
    climb = HillClimbOptions(iterations=iterations)
    return patch.object(local_branching, "solve", partial(local_branching.solve, climb=climb))


@given(instances(), st.sampled_from(["none", "hill-climb"]))
def test_milp_agrees_with_brute_force(instance, start):
    assert_solves(instance, "milp", start=start)


@given(instances(), st.sampled_from([1, 2, 30]), st.sampled_from([0, 1000]))
def test_local_branching_agrees_with_brute_force(instance, k, iterations):
    with started_after(iterations):
        assert_solves(instance, "local-branching", k=k)


@pytest.mark.parametrize("method", ["exact", "milp"])
def test_a_flow_visits_at_most_two_hubs_even_where_three_would_be_cheaper(method):
    distance = np.full((5, 5), 100.0) - 100 * np.eye(5)
    distance[range(4), range(1, 5)] = 1  # the chain A → B → C → D → E has one leg too many
    flows = np.zeros((5, 5))
    flows[0, 4] = 1
    network = Network(tuple("ABCDE"), distance, flows, fixed_cost=np.zeros(5), capacity=np.ones(5))
    assert solve(make_instance(network), method).verdict.objective == pytest.approx(0.75 * 100)


def test_local_branching_moves_its_reference_and_ends_in_the_right_branch():
    with started_after(0):
        answer = assert_solves(make_instance(make_network(1, 6, costs=0.2)), "local-branching", k=1)
    assert answer.result.details["left_branches"] >= 3
    assert answer.result.iterations == answer.result.details["left_branches"] + 1


def test_a_left_branch_that_is_stopped_bounds_nothing():
    with patch.object(local_branching, "solve_model", return_value=Outcome("stopped", bound=1e9)):
        verdict = solve(make_instance(make_network(1, 6)), "local-branching", k=1).verdict
    assert (verdict.status, verdict.bound) == ("feasible", None)


def test_the_start_reaches_the_solver():
    instance = make_instance(make_network(1, 6))
    with patch.object(milp, "solve_milp", return_value=None) as solver:
        verdict = solve(instance, "milp", start="hill-climb").verdict
    model = solver.call_args.args[0]
    assert solver.call_args.kwargs["warm_start"]
    assert tuple(k for k in model.nodes if model.H[k].value) == verdict.score.hubs


@given(instances(), st.sampled_from([0, 3, 500]))
def test_the_heuristic_and_the_relaxation_enclose_the_optimum(instance, iterations):
    best = optimum(instance)
    climbed, relaxed = (
        solve(instance, "hill-climb", iterations=iterations).verdict,
        solve(instance, "lp").verdict,
    )
    if best == math.inf:
        assert (climbed.status, relaxed.status) == ("no_solution", "infeasible")
    else:
        assert (climbed.status, relaxed.status) == ("feasible", "relaxed")
        assert relaxed.bound - 1e-6 <= best <= climbed.objective + 1e-6


@pytest.mark.parametrize(
    ("move", "before", "p", "after"),
    [
        (heuristics.RELOCATE_HUB, [1, 0, 2], 1, {0}),
        (heuristics.RELOCATE_HUB, [0, 1, 2], 1, {0}),
        (heuristics.ADD_HUB, [0, 2, 1], 1, {0, 2}),
        (heuristics.ADD_HUB, [0, 2, 1], 2, {0, 2}),
        (heuristics.DELETE_HUB, [1, 0, 2], 3, {0, 2}),
        (heuristics.DELETE_HUB, [0, 2, 1], 2, {0, 2}),
    ],
)
def test_a_hub_move_is_kept_only_if_it_improves(move, before, p, after):
    data = make_instance(line()).data
    state = heuristics.start_at(data, np.array(before), p)
    p = heuristics.climb(data, state, p, 0, move, np.zeros((1, 2)))
    assert set(state.nodes[:p]) == after


def test_swapping_routes_relieves_a_hub():
    instance = make_instance(line(capacity=(5, 10, 10)))
    state = heuristics.start_at(instance.data, np.array([0, 2, 1]), 2)
    assert state.score[0] == 1
    a_to_c, c_to_c = 2.5 / 9, 8.5 / 9
    heuristics.climb(instance.data, state, 2, 0, heuristics.SWAP_ROUTE, np.array([[a_to_c, c_to_c]]))
    unit_cost = path_costs(instance, range(3))[*np.indices((3, 3)), state.first, state.last]
    assert state.first[0, 2] == 2
    assert list(state.score) == [0, 10 + (unit_cost * instance.network.flow).sum()]


def test_a_climb_that_cannot_fit_whole_flows_splits_them():
    answer = solve(make_instance(line(capacity=(3, 3, 3))), "hill-climb", iterations=100)
    assert (answer.verdict.status, answer.result.details["repaired"]) == ("feasible", True)


def test_the_seed_decides_the_climb():
    instance = make_instance(replace(make_network(1, 15), capacity=np.full(15, 1e9)))
    designs = [solve(instance, "hill-climb", iterations=8, seed=seed).verdict.design for seed in (1, 1, 2)]
    assert designs[0] == designs[1] != designs[2]


@pytest.mark.parametrize(
    ("n", "variant", "published_optimum", "gap"),
    [(10, "LL", 221032.73, 66.80), (10, "LT", 246495.04, 45.39), (20, "LL", 230385.45, 60.95)],
)
def test_published_lp_gaps(benchmark_data, n, variant, published_optimum, gap):
    network = load_network(NetworkSpec(network="ap", n=n, variant=variant))
    bound = solve(make_instance(network), "lp").verdict.bound
    assert 100 * (1 - bound / published_optimum) == pytest.approx(gap, abs=0.005)
