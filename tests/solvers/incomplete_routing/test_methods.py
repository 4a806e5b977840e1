"""Each method against brute force, and against each other past its reach."""

from itertools import count
from typing import get_args
from unittest.mock import patch

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hubsweep.solvers.core.network import Network
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.direct import Answer, judge_steps, solve_network
from hubsweep.solvers.incomplete_routing import PROBLEM, exact, milp
from hubsweep.solvers.incomplete_routing.exact.search_params import SearchParams
from hubsweep.solvers.incomplete_routing.options import Cuts, ExactOptions, ModelOptions
from hubsweep.solvers.incomplete_routing.problem_data import problem_data
from hubsweep.solvers.mip.scheduler import reset_scheduler
from tests.solvers.incomplete_routing.brute_force import OPTIONS, optimum, prices
from tests.solvers.strategies import make_network, networks

each_option = pytest.mark.parametrize("options", OPTIONS, ids=lambda keys: "-".join(map(str, keys.values())))
fewer = settings(max_examples=settings().max_examples // 8)
KEYS = {"alpha": 0.5, "hub_link_rate": 12.0, "link_rate": 5.0}


def solve(network, method, **keys):
    return solve_network("incomplete-routing", network, method, **keys)


def call(function, network, options, *params, **keys):
    """Call a method and judge its result. Unlike `solve`, this does not rehearse each new set of options."""
    instance = PROBLEM.instance(network, PROBLEM.params.parse(keys, PROBLEM.name))
    run = Run(PROBLEM, instance, time_limit=600.0)
    reset_scheduler()
    result = function(instance, options, run, *params)
    steps = judge_steps(PROBLEM, instance, result, run.progress)
    return Answer(steps, instance, run.progress, run.elapsed, run.clock.cpu_seconds)


def solve_exact(network, params, **keys):
    """`exact` under these `SearchParams`, with no help from the local search."""
    return call(exact.solve, network, ExactOptions(start="none"), params, **keys)


def assert_proves(answer, expected):
    assert answer.verdict.status == "optimal", answer.verdict
    assert answer.verdict.objective == pytest.approx(expected, rel=1e-7, abs=1e-9)


@each_option
@given(networks(max_n=5), prices)
def test_exact_and_local_search_against_brute_force(options, network, keys):
    keys = keys | options
    expected = optimum(network, **keys)
    assert_proves(solve(network, "exact", **keys), expected)
    assert_proves(solve(network, "exact", start="none", **keys), expected)
    # Weak bounds force branching on links, fixing and propagation, down to single designs.
    weak = SearchParams(iterations_per_round=3, patience=0, min_progress=np.inf, rooted_up_to=0)
    assert_proves(solve_exact(network, weak, **keys), expected)
    found = solve(network, "local-search", iterations=1, **keys).verdict
    assert found.status == "feasible"
    assert found.objective >= expected * (1 - 1e-9)


@each_option
@fewer
@given(networks(max_n=5), prices)
def test_milp_and_lp_under_all_cuts_against_brute_force(options, network, keys):
    keys = keys | options
    expected = optimum(network, **keys)
    bounds = {}
    for cuts in get_args(Cuts):
        assert_proves(call(milp.solve, network, ModelOptions(cuts=cuts), **keys), expected)
        relaxed = call(milp.relax, network, ModelOptions(cuts=cuts), **keys).verdict
        assert relaxed.status == "relaxed"
        bounds[cuts] = relaxed.bound
    slack = 1e-6 * (1 + expected)
    assert all(bounds["none"] - slack <= bound <= bounds["all"] + slack for bound in bounds.values())
    assert bounds["all"] <= expected + slack


@settings(max_examples=settings().max_examples // 3)
@given(networks(min_n=6, max_n=7), prices, st.sampled_from(OPTIONS))
def test_exact_agrees_with_milp_past_brute_force(network, keys, options):
    expected = call(milp.solve, network, ModelOptions(cuts="all"), **keys, **options).verdict
    assert expected.status == "optimal"
    assert_proves(solve(network, "exact", start="none", **keys, **options), expected.objective)


@pytest.mark.parametrize("method", ["exact", "milp"])
def test_a_pair_uses_its_spoke_though_a_detour_is_shorter(method):
    # Hubs a and b cost nothing. The spoke c–b would carry c → b for 10 a unit, where c–a–b costs 8 + 0.
    distance = np.array([[0, 50, 8, 50], [50, 0, 10, 1], [8, 10, 0, 50], [50, 1, 50, 0]])
    flows = np.zeros((4, 4))
    flows[2, 0], flows[2, 1] = 1, 100
    network = Network(tuple("abcd"), distance, flows, fixed_cost=np.array([0, 0, 1e4, 1e4]))
    keys = {"alpha": 0.0, "hub_link_rate": 0.0, "link_rate": 0.0}
    answer = solve(network, method, **keys)
    assert_proves(answer, 808)
    assert (2, 1) not in answer.verdict.design.spokes


@pytest.mark.parametrize("tuning", [{}, {"potentials_from": 0}, {"rooted_after": 0}])
@pytest.mark.parametrize("options", [OPTIONS[0], OPTIONS[-1]])
def test_exact_stopped_at_any_point_has_a_design_and_a_valid_bound(options, tuning):
    network = make_network(3, 9, costs=0.3)
    best = solve(network, "exact", **KEYS, **options).verdict
    assert best.status == "optimal"
    statuses = set()
    for looks in (0, 1, 4, 15, 40, 100, 250, 600, 10**6):
        clock = count()
        with patch.object(Run, "expired", property(lambda _, clock=clock, looks=looks: next(clock) >= looks)):
            answer = solve_exact(network, SearchParams(evaluations=20, **tuning), **KEYS, **options)
        bounds = [answer.result.bound, *(point.bound or 0.0 for point in answer.progress.trace)]
        assert max(bounds) <= best.objective * (1 + 1e-9)
        statuses.add(answer.verdict.status)
    assert statuses == {"feasible", "optimal"}


@pytest.mark.parametrize("limits", [{"warm_start_bytes": 1}, {"spare_slots": 6}, {"pairs_per_call": 4}])
def test_exact_is_right_when_short_of_room(limits):
    network = make_network(5, 6, costs=0.3)
    expected = solve(network, "milp", tree=True, **KEYS).verdict.objective
    params = SearchParams(iterations_per_round=5, patience=1, min_progress=0.9, rooted_up_to=0, **limits)
    answer = solve_exact(network, params, tree=True, **KEYS)
    assert_proves(answer, expected)
    assert answer.result.nodes > 1


def test_local_search_follows_its_seed():
    network = make_network(1, 12, costs=0.3)
    first, again, other = (solve(network, "local-search", seed=seed, **KEYS).result for seed in (1, 1, 2))
    assert first == again
    assert first != other


@pytest.mark.parametrize(
    ("method", "status"),
    [("exact", "feasible"), ("local-search", "feasible"), ("milp", "no_solution"), ("lp", "no_solution")],
)
def test_no_time_at_all(method, status):
    assert solve(make_network(1, 6), method, time_limit=0.0, **KEYS).verdict.status == status


def test_fixed_costs_and_one_hub_cost_share_their_kernels():
    network = make_network(1, 4)
    instances = (PROBLEM.instance(network, PROBLEM.params(hub_cost=cost, **KEYS)) for cost in (None, 1.0))
    assert len({numba.typeof(problem_data(instance)) for instance in instances}) == 1
