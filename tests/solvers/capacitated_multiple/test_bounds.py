"""Each part of `exact` on its own, against a linear program or a plain list."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import linprog

from hubsweep.solvers.capacitated_multiple import PROBLEM
from hubsweep.solvers.capacitated_multiple.cuts import CutMaker
from hubsweep.solvers.capacitated_multiple.greedy import fill
from hubsweep.solvers.capacitated_multiple.hub_sets import promising_sets
from hubsweep.solvers.capacitated_multiple.master import Region, Relaxation
from hubsweep.solvers.capacitated_multiple.pair_flow import new_pair_flow
from hubsweep.solvers.capacitated_multiple.prices import price_bound
from hubsweep.solvers.capacitated_multiple.savings import Pairs, relaxed_cost
from hubsweep.solvers.capacitated_multiple.transport import best_design, route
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
def test_routing_is_optimal_from_any_prices_and_prices_bound_it(instance, rng):
    assume(not instance.shortage)
    legs, n = instance.legs, instance.network.n
    hubs = rng.permutation(n)
    while len(hubs) > 1 and legs.capacity[hubs[1:]].sum() >= legs.needed and rng.random() < 0.8:
        hubs = hubs[1:].copy()
    expected = routing_cost(instance, hubs) + legs.fixed_cost[hubs].sum()
    routing, greedy = route(legs, hubs, rng.uniform(0, 100, len(hubs))), fill(legs, hubs)
    assert routing.cost == pytest.approx(expected)
    assert PROBLEM.check(instance, routing.design()).objective == pytest.approx(expected)
    assert PROBLEM.check(instance, greedy.design()).objective == pytest.approx(greedy.cost)
    assert price_bound(legs, hubs, routing.price.copy(), 2 * expected, 1) == pytest.approx(expected, abs=1e-6)
    assert price_bound(legs, hubs, np.zeros(len(hubs)), 1.1 * expected, 20) <= expected + 1e-6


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
    hubs, load = CutMaker(instance.legs, lambda: None)._candidates(np.arange(n), n), np.zeros(n)
    cost = relaxed_cost(hubs, Pairs(origin, destination, np.ones(3)), new_pair_flow(y), np.zeros(n), load)
    assert (cost, load.sum()) == pytest.approx((expected, 3), abs=1e-6)


@given(instances(min_n=3, max_n=6), generators)
def test_cuts_hold_for_every_hub_set_and_are_tight_at_a_whole_one(instance, rng):
    assume(instance.network.flow.any() and not instance.shortage)
    legs, n = instance.legs, instance.network.n
    sets = [np.array(hubs) for hubs in hub_sets(n) if legs.capacity[hubs].sum() >= legs.needed]
    costs = [
        PROBLEM.check(instance, best_design(legs, hubs)).objective - legs.fixed_cost[hubs].sum()
        for hubs in sets
    ]
    maker, everyone = CutMaker(legs, lambda: None), np.ones(n, dtype=bool)
    points = [rng.uniform(0.05, 1, n) * (rng.permutation(n) < size) for size in range(1, n + 1)]
    cuts = [maker.cut_at(y, everyone) for y in points]
    cuts.append(maker.cut_at(1.0 * np.isin(range(n), sets[0]), everyone, route(legs, sets[0]).price))
    for hubs, cost in zip(sets, costs, strict=True):
        assert maker.floor <= cost + 1e-6
        assert all(cut.constant - cut.saving[hubs].sum() <= cost + 1e-6 for cut in cuts)
    assert max(maker.floor, cuts[-1].constant - cuts[-1].saving[sets[0]].sum()) == pytest.approx(costs[0])


@given(generators)
def test_listing_gives_exactly_the_sets_that_nothing_rules_out(rng):
    n = 8
    legs = make_instance(make_network(rng.integers(99), n, room=0.5)).legs
    state = rng.choice(3, n, p=[0.1, 0.8, 0.1])
    region = Region(state == 2, state > 0, int(rng.integers(1, 4)), int(rng.integers(3, n + 1)))
    reduced, constants, terms = rng.normal(size=n), rng.normal(size=3), rng.normal(size=(3, n))
    inside = [
        hubs
        for hubs in hub_sets(n)
        if region.fewest <= len(hubs) <= region.most
        and region.allowed[hubs].all()
        and region.opened[hubs].sum() == region.opened.sum()
        and legs.capacity[hubs].sum() >= legs.needed
    ]
    expected = [
        hubs
        for hubs in inside
        if max(0.5 + reduced[hubs].sum(), *(constants + terms[:, hubs].sum(axis=1))) < 2
    ]

    def listed(**limits):
        relaxation = Relaxation(np.zeros(n), 0.5, reduced, -math.inf)
        return promising_sets(legs, region, relaxation, (constants, terms), 2.0, **limits)

    assert region.has_room(legs) == bool(inside)
    rows = listed(most_sets=300, most_steps=10**6)
    assert sorted(np.flatnonzero(row).tolist() for row in rows) == sorted(expected)
    if len(expected) > 1:
        assert listed(most_sets=len(expected) - 1, most_steps=10**6) is None
        assert listed(most_sets=300, most_steps=1) is None
