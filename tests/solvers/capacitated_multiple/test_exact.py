import itertools
from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given

from hubsweep.grids.published import read_published
from hubsweep.solvers.capacitated_multiple import exact
from hubsweep.solvers.capacitated_multiple.exact import master
from hubsweep.solvers.capacitated_multiple.exact.search_params import SearchParams
from hubsweep.solvers.capacitated_multiple.routing import transportation
from hubsweep.solvers.core.run import Run
from hubsweep.storage.networks import NetworkSpec, load_network
from tests.solvers.capacitated_multiple.brute_force import (
    assert_solves,
    instances,
    line,
    make_instance,
    optimum,
    solve,
)
from tests.solvers.strategies import make_network

# A good first design hides wrong pruning, and on small networks enumeration leaves nothing to branch on.
BRANCHING = SearchParams(heuristics=False, max_sets=2, idle_solves=1)
BY_BLOCK = {
    "block_hubs": 1,
    "block_candidates": 1,
    "regions": 3,
    "idle_block_solves": 1,
    "pooled_per_block": 3,
}
MODES = {
    "default": SearchParams(),
    "no heuristics": SearchParams(heuristics=False),
    "branching": BRANCHING,
    "few, sampled cuts": replace(BRANCHING, root_rounds=1, rounds=1, pairs_per_hub=1, pairs_per_call=7),
    "by block": SearchParams(start_effort=0, **BY_BLOCK),
    "branching by block": replace(BRANCHING, **BY_BLOCK),
}


def mode(name):
    """Within it, the method `exact` is called with that mode's parameters."""
    return patch.object(exact, "solve", partial(exact.solve, params=MODES[name]))


@pytest.mark.parametrize("name", MODES)
@given(instances(max_n=8))
def test_agrees_with_brute_force(name, instance):
    with mode(name):
        assert_solves(instance)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["branching", "branching by block"])
def test_a_deep_tree_with_many_hubs(name, seed):
    with mode(name):
        answer = assert_solves(
            make_instance(make_network(seed, 9, geometry="asymmetric", costs=4, room=0.35))
        )
    assert answer.result.nodes > 1
    assert len(answer.verdict.score.hubs) >= 4


def test_a_master_that_fails_costs_only_time():
    new_highs = master.new_highs
    with patch.object(
        master, "new_highs", lambda **settings: new_highs(simplex_iteration_limit=0, **settings)
    ):
        assert_solves(make_instance(make_network(2, 7, room=0.5)))


@pytest.mark.parametrize("name", ["branching", "branching by block"])
def test_stopped_at_any_moment_it_has_a_design_and_a_valid_bound(name):
    instance = make_instance(make_network(3, 8, geometry="rough", room=0.4))
    best, statuses = optimum(instance), set()
    for patience in [0, 1, 2, 3, 5, 10, 20, 40, 80, 160, 320, 10**6]:
        looks = itertools.count(-patience)
        with mode(name), patch.object(Run, "expired", property(lambda _, c=looks: next(c) >= 0)):
            verdict = solve(instance).verdict
        statuses.add(verdict.status)
        assert verdict.bound <= best * (1 + 1e-9) <= verdict.objective * (1 + 2e-9)
    assert statuses == {"feasible", "optimal"}


def test_a_long_routing_stops_at_the_deadline():
    data = make_instance(make_network(1, 60, room=0.2)).data
    hubs = np.arange(10)
    bounds = []
    routing = transportation.route(data, hubs, should_stop=lambda bound: bounds.append(bound))
    assert bounds == sorted(bounds)
    assert bounds[-1] <= routing.cost * (1 + 1e-12)
    assert transportation.route(data, hubs, should_stop=lambda bound: True) is None


@pytest.mark.parametrize(("flow", "length"), [(1e-6, 1e-4), (1e7, 1e4)])
@pytest.mark.parametrize("method", ["exact", "milp"])
def test_units_do_not_matter(method, flow, length):
    network = make_network(5, 6, room=0.5)
    scaled = replace(
        network,
        flows=network.flows * flow,
        capacity=network.capacity * flow,
        distance=network.distance * length,
        fixed_cost=network.fixed_cost * flow * length,
    )
    verdict = solve(make_instance(scaled), method).verdict
    assert verdict.status == "optimal"
    assert verdict.objective / (flow * length) == pytest.approx(optimum(make_instance(network)), rel=1e-7)


@pytest.mark.parametrize("method", ["exact", "milp"])
@pytest.mark.parametrize("capacity", [(1e18, 1e18, 1e18), (0.1, 6.7, 0.2), (0, 0, 7)])
def test_unlimited_and_exactly_sufficient_capacities(method, capacity):
    assert_solves(make_instance(line(capacity)), method)


def test_too_little_capacity_is_explained():
    verdict = solve(make_instance(line((1, 2, 3)))).verdict
    assert verdict.status == "infeasible"
    assert "capacity of 6, and the flows add up to 7" in verdict.message


@pytest.mark.parametrize("row", read_published("capacitated-multiple"), ids="{0[n]}{0[variant]}".format)
def test_published_optima(benchmark_data, row):
    network = load_network(NetworkSpec(network="ap", n=row["n"], variant=row["variant"]))
    verdict = solve(make_instance(network)).verdict
    assert (verdict.status, verdict.objective) == ("optimal", pytest.approx(row["optimum"], abs=0.02))
