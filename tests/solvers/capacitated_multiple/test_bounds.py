"""Each part of `exact` on its own, against a linear program or a plain list."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import linprog

from hubsweep.solvers.capacitated_multiple import PROBLEM
from hubsweep.solvers.capacitated_multiple.exact.benders_cuts import CutSeparator, whole_cut
from hubsweep.solvers.capacitated_multiple.exact.branch_and_cut import has_capacity
from hubsweep.solvers.capacitated_multiple.exact.enumeration import enumerate_hub_sets
from hubsweep.solvers.capacitated_multiple.exact.load_master import LoadMaster
from hubsweep.solvers.capacitated_multiple.exact.multipliers import relaxed_cost
from hubsweep.solvers.capacitated_multiple.exact.search_params import SearchParams
from hubsweep.solvers.capacitated_multiple.presolve import infeasibility
from hubsweep.solvers.capacitated_multiple.routing.greedy import greedy_routing
from hubsweep.solvers.capacitated_multiple.routing.lagrangian_bound import lagrangian_bound
from hubsweep.solvers.capacitated_multiple.routing.transportation import best_design, route
from hubsweep.solvers.search.path_benders.cut_coefficients import Pairs
from hubsweep.solvers.search.path_benders.search_node import Relaxation, SearchNode
from hubsweep.solvers.search.path_benders.subproblem import new_subproblem
from tests.solvers.capacitated_multiple.brute_force import (
    hub_sets,
    instances,
    make_instance,
    path_costs,
    routing_cost,
)
from tests.solvers.strategies import make_network

generators = st.integers(0, 2**32).map(np.random.default_rng)


@given(instances(max_n=10), generators)
def test_routing_is_optimal_from_any_multipliers_and_they_bound_it(instance, rng):
    assume(not infeasibility(instance))
    data, n = instance.data, instance.network.n
    hubs = rng.permutation(n)
    while len(hubs) > 1 and data.capacity[hubs[1:]].sum() >= data.min_capacity and rng.random() < 0.8:
        hubs = hubs[1:].copy()
    expected = routing_cost(instance, hubs) + data.fixed_cost[hubs].sum()
    routing, greedy = route(data, hubs, rng.uniform(0, 100, len(hubs))), greedy_routing(data, hubs)
    assert routing.cost == pytest.approx(expected)
    assert PROBLEM.check(instance, routing.design()).objective == pytest.approx(expected)
    assert PROBLEM.check(instance, greedy.design()).objective == pytest.approx(greedy.cost)
    assert lagrangian_bound(data, hubs, routing.multiplier.copy(), 2 * expected, 1) == pytest.approx(
        expected, abs=1e-6
    )
    assert lagrangian_bound(data, hubs, np.zeros(len(hubs)), 1.1 * expected, 20) <= expected + 1e-6


@given(instances(min_n=3, max_n=8), generators)
def test_a_pair_gets_the_value_of_its_linear_program(instance, rng):
    assume(instance.network.flow.any())
    n = instance.network.n
    y = rng.choice([0.125, 0.25, 0.5], n) if rng.random() < 0.5 else rng.uniform(0.05, 0.5, n)
    y /= min(1, y.sum() / 1.01)
    origin, destination = np.sort(rng.integers(n, size=3)), rng.integers(n, size=3)
    limits = np.vstack([np.kron(np.eye(n), np.ones(n)), np.tile(np.eye(n), n)])
    expected = sum(
        linprog(costs.ravel(), limits, np.tile(y, 2), np.ones((1, n * n)), [1]).fun
        for costs in path_costs(instance, range(n))[origin, destination]
    )
    hubs, load = (
        CutSeparator(instance.data, np.arange(n), lambda: None, SearchParams()).candidate_costs(
            np.arange(n), n
        ),
        np.zeros(n),
    )
    cost = relaxed_cost(hubs, Pairs(origin, destination, np.ones(3)), new_subproblem(y), np.zeros(n), load)
    assert (cost, load.sum()) == pytest.approx((expected, 3), abs=1e-6)


@given(instances(min_n=3, max_n=6), generators)
def test_cuts_hold_for_every_hub_set_and_are_tight_at_a_whole_one(instance, rng):
    assume(instance.network.flow.any() and not infeasibility(instance))
    data, n = instance.data, instance.network.n
    sets = [np.array(hubs) for hubs in hub_sets(n) if data.capacity[hubs].sum() >= data.min_capacity]
    costs = [
        PROBLEM.check(instance, best_design(data, hubs)).objective - data.fixed_cost[hubs].sum()
        for hubs in sets
    ]
    separator, everyone = (
        CutSeparator(data, np.arange(n), lambda: None, SearchParams()),
        np.ones(n, dtype=bool),
    )
    points = [rng.uniform(0.05, 1, n) * (rng.permutation(n) < size) for size in range(1, n + 1)]
    if rng.random() < 0.5:
        separator.split(np.arange(n), 3)
    cuts = [separator.cuts_at(y, everyone) for y in points]
    cuts.append(
        separator.cuts_at(1.0 * np.isin(range(n), sets[0]), everyone, route(data, sets[0]).multiplier)
    )
    master = LoadMaster(separator, max(costs) + data.fixed_cost.sum() or 1.0, SearchParams())
    root = SearchNode(~everyone, everyone, 1, n)
    for by_block in cuts:
        master.add(by_block)
        relaxation = master.solve(root, 60.0)
        for hubs, cost in zip(sets, costs, strict=True):
            whole = cost + data.fixed_cost[hubs].sum()
            assert relaxation.constant + relaxation.reduced[hubs].sum() <= whole + 1e-6
    cuts = [whole_cut(by_block, data.capacity, separator.routing_bound) for by_block in cuts]
    for hubs, cost in zip(sets, costs, strict=True):
        assert separator.routing_bound <= cost + 1e-6
        assert all(cut.constant - cut.coefficient[hubs].sum() <= cost + 1e-6 for cut in cuts)
    assert max(
        separator.routing_bound, cuts[-1].constant - cuts[-1].coefficient[sets[0]].sum()
    ) == pytest.approx(costs[0])


@given(generators)
def test_enumeration_gives_exactly_the_sets_that_nothing_rules_out(rng):
    n = 8
    data = make_instance(make_network(rng.integers(99), n, room=0.5)).data
    state = rng.choice(3, n, p=[0.1, 0.8, 0.1])
    node = SearchNode(state == 2, state > 0, int(rng.integers(1, 4)), int(rng.integers(3, n + 1)))
    reduced, constants, terms = rng.normal(size=n), rng.normal(size=3), rng.normal(size=(3, n))
    inside = [
        hubs
        for hubs in hub_sets(n)
        if node.min_hubs <= len(hubs) <= node.max_hubs
        and node.allowed[hubs].all()
        and node.fixed_open[hubs].sum() == node.fixed_open.sum()
        and data.capacity[hubs].sum() >= data.min_capacity
    ]
    expected = [
        hubs
        for hubs in inside
        if max(0.5 + reduced[hubs].sum(), *(constants + terms[:, hubs].sum(axis=1))) < 2
    ]

    def listed(**limits):
        relaxation = Relaxation(np.zeros(n), 0.5, reduced, -math.inf)
        return enumerate_hub_sets(data, node, relaxation, (constants, terms), 2.0, **limits)

    assert has_capacity(data, node) == bool(inside)
    rows = listed(max_sets=300, max_steps=10**6)
    assert sorted(np.flatnonzero(row).tolist() for row in rows) == sorted(expected)
    if len(expected) > 1:
        assert listed(max_sets=len(expected) - 1, max_steps=10**6) is None
        assert listed(max_sets=300, max_steps=1) is None
