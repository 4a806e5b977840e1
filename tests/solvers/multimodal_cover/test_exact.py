"""`exact` against brute force, as a whole and bound by bound."""

import math
from dataclasses import replace
from itertools import combinations, count

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hubsweep.solvers.core.run import Run
from hubsweep.solvers.direct import solve_network
from hubsweep.solvers.multimodal_cover import PROBLEM, exact, hub_sets
from hubsweep.solvers.multimodal_cover.allocation import search_sets
from hubsweep.solvers.multimodal_cover.location_bound import location_bound
from hubsweep.solvers.multimodal_cover.node_costs import add_pair_costs
from tests.solvers.multimodal_cover.brute_force import MODES, cases, designs, optimum
from tests.solvers.strategies import make_network

LARGE = {"FEW_SETS": 0, "BATCH": 3, "WORK_PER_CALL": 1}
"""Makes a small instance take the paths of a large one: bands, full batches, pauses and waiting sets."""

SETTINGS = [{}, LARGE, LARGE | {"good_sets": lambda *_: ()}]


def solve(network, keys, settings):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in settings.items():
            patch.setattr(exact, name, value)
        return solve_network(PROBLEM, network, **keys)


def assert_agrees(network, keys):
    expected = optimum(network, keys)
    for settings in SETTINGS:
        verdict = solve(network, keys, settings).verdict
        assert verdict.status == ("infeasible" if expected is None else "optimal")
        assert verdict.objective == (expected and pytest.approx(expected, rel=1e-9))


def tight_case(seed, n=8):
    """Capacities that only just suffice and a deadline that binds, so that allocations need branching."""
    rng = np.random.default_rng(seed)
    network = make_network(seed, n, geometry=["plane", "rough"][seed % 2], costs=0.1)
    p = int(rng.integers(2, 5))
    network = replace(network, capacity=network.flow.sum() / p * rng.uniform(0.9, 1.35, n))
    keys = {"p": p, "beta": rng.uniform(35, 90), "alpha": 0.9, "fast_time": 0.3, "fast_cost": 3.0}
    return network, keys | {"modes": list(MODES)[seed % 3]}


@pytest.mark.parametrize("modes", MODES)
@given(case=cases())
def test_agrees_with_brute_force(case, modes):
    assert_agrees(case[0], case[1] | {"modes": modes})


@given(seed=st.integers(0, 10**6))
def test_agrees_with_brute_force_under_tight_capacities(seed):
    assert_agrees(*tight_case(seed, n=7))


@given(seed=st.integers(0, 10**6))
def test_no_bound_passes_the_best_design_of_any_hub_set(seed):
    """Each set is listed once under a valid bound, and found against an incumbent only just worse."""
    network, keys = tight_case(seed, n=7)
    best = dict.fromkeys(combinations(range(7), keys["p"]), math.inf)
    for hub_of, cost in designs(network, keys):
        hubs = tuple(sorted(set(hub_of)))
        best[hubs] = min(best[hubs], cost)
    instance = PROBLEM.instance(network, PROBLEM.params(**keys))
    proof = exact.Proof(instance, Run(PROBLEM, instance, time_limit=math.inf))
    data, costs, tree = proof.data, proof.costs, proof.tree
    add_pair_costs(data, costs.table, keys["alpha"], keys["p"], proof.run)
    by_hub = costs.table.T.copy()
    floor, duals = location_bound(data, by_hub, keys["p"], 100)
    listed = []
    if floor < math.inf:
        listing = hub_sets.new_listing(by_hub, duals, keys["p"], floor, len(best))
        for low, high in ((floor, 1.1 * floor), (1.1 * floor, math.inf)):
            hub_sets.restart(listing)
            hub_sets.list_sets(data, costs, listing, low, high, 10**9)
            found = listing.state[hub_sets.FOUND]
            listed += zip(map(tuple, np.sort(listing.sets[:found])), listing.bounds[:found], strict=True)
    assert len(dict(listed)) == len(listed)
    for hubs, cost in best.items():
        assert dict(listed).get(hubs, math.inf) <= cost * (1 + 1e-12)
        tree.best_cost[0] = cost * (1 + 1e-7)
        search_sets(data, costs, proof.charges, tree, np.array([hubs]), np.zeros(1), 10**9, False)
        assert tree.best_cost[0] == pytest.approx(cost, rel=1e-12)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_bound_is_valid_wherever_the_run_is_stopped(seed, monkeypatch):
    network, keys = tight_case(seed)
    expected, unproved = optimum(network, keys), 0
    for limit in (0, *np.geomspace(1, 3000, 25)):
        looks = count()  # each look at the clock takes a second
        monkeypatch.setattr(Run, "elapsed", property(lambda _, looks=looks: next(looks)))
        answer = solve(network, keys | {"time_limit": limit}, SETTINGS[1 + seed % 2])
        assert answer.verdict.status in ("no_solution", "feasible", "optimal")
        assert answer.verdict.bound <= expected * (1 + 1e-9)
        unproved += answer.verdict.status == "feasible"
    assert unproved


def test_infeasibility_takes_few_bands(monkeypatch):
    bands = []
    monkeypatch.setattr(
        hub_sets, "restart", lambda listing, restart=hub_sets.restart: bands.append(restart(listing))
    )
    verdict = solve_network(
        PROBLEM, make_network(0, 30, room=4), p=3, beta=27, alpha=0.2, fast_time=0.5
    ).verdict
    assert verdict.status == "infeasible"
    assert 0 < len(bands) < 30


@pytest.mark.parametrize(("flow", "distance"), [(1e-8, 1.0), (1e9, 1e3), (1.0, 1e-6)])
def test_units_do_not_matter(flow, distance):
    network, keys = tight_case(0)
    scaled = replace(
        network,
        flows=flow * network.flows,
        capacity=flow * network.capacity,
        distance=distance * network.distance,
        fixed_cost=flow * distance * network.fixed_cost,
    )
    assert_agrees(scaled, keys | {"beta": distance * keys["beta"]})


def test_prohibitive_figures():
    network, keys = tight_case(0)
    distance, fixed_cost, capacity = (
        network.distance.copy(),
        network.fixed_cost.copy(),
        network.capacity.copy(),
    )
    distance[0, 1] = distance[1, 0] = 1e12
    fixed_cost[2], capacity[3] = 1e15, 1e18
    assert_agrees(
        replace(network, distance=distance, fixed_cost=fixed_cost, capacity=capacity), keys | {"beta": 1e13}
    )
