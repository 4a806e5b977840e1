"""`exact` against brute force, as a whole and bound by bound."""

import math
from dataclasses import replace
from itertools import combinations, count

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hubsweep.solvers.core.evaluation.verdict import judge
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.multimodal_cover import PROBLEM, exact
from hubsweep.solvers.multimodal_cover.exact import hub_sets
from hubsweep.solvers.multimodal_cover.exact.allocation import search_sets
from hubsweep.solvers.multimodal_cover.exact.allocation_costs import add_pair_costs
from hubsweep.solvers.multimodal_cover.exact.branch_and_bound import BranchAndBound
from hubsweep.solvers.multimodal_cover.exact.location_bound import location_bound
from hubsweep.solvers.multimodal_cover.exact.search_params import SearchParams
from tests.solvers.multimodal_cover.brute_force import MODES, cases, designs, optimum
from tests.solvers.strategies import make_network

LARGE = SearchParams(few_sets=0, batch=3, work_per_call=1, core_sizes=(1, 4))
"""Makes a small instance take the paths of a large one: intervals, full batches, pauses, deferred sets
and cores."""

SETTINGS = [SearchParams(), LARGE, replace(LARGE, local_search=False)]


def new_run(network, keys, time_limit=math.inf):
    instance = PROBLEM.instance(network, PROBLEM.params.parse(keys, "test"))
    return Run(PROBLEM, instance, time_limit=time_limit)


def solve(network, keys, settings, time_limit=math.inf):
    run = new_run(network, keys, time_limit)
    return judge(PROBLEM, run.instance, exact.solve(run.instance, NoOptions(), run, settings), run.progress)


def assert_agrees(network, keys):
    expected = optimum(network, keys)
    for settings in SETTINGS:
        verdict = solve(network, keys, settings)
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
    run = new_run(network, keys)
    search = BranchAndBound(run.instance, run, SearchParams())
    data, costs, stack, sites = search.data, search.costs, search.stack, run.instance.sites
    add_pair_costs(data, costs.table, sites.candidates, keys["alpha"], keys["p"], search.run)
    by_hub = costs.table.T.copy()
    lower_bound, duals = location_bound(data, by_hub, sites.is_open, keys["p"], 100)
    listed = []
    if lower_bound < math.inf:
        enumerator = hub_sets.new_enumerator(by_hub, duals, sites, keys["p"], lower_bound, len(best))
        for low, high in ((lower_bound, 1.1 * lower_bound), (1.1 * lower_bound, math.inf)):
            hub_sets.restart(enumerator)
            hub_sets.enumerate_sets(data, costs, enumerator, low, high, 10**9)
            found = enumerator.state[hub_sets.FOUND]
            listed += zip(
                map(tuple, np.sort(enumerator.sets[:found])), enumerator.bounds[:found], strict=True
            )
    assert len(dict(listed)) == len(listed)
    for hubs, cost in best.items():
        assert dict(listed).get(hubs, math.inf) <= cost * (1 + 1e-12)
        stack.upper_bound[0] = cost * (1 + 1e-7)
        search_sets(data, costs, search.messages, stack, np.array([hubs]), np.zeros(1), 10**9, False)
        assert stack.upper_bound[0] == pytest.approx(cost, rel=1e-12)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_bound_is_valid_wherever_the_run_is_stopped(seed, monkeypatch):
    network, keys = tight_case(seed)
    expected, unproved = optimum(network, keys), 0
    for limit in (0, *np.geomspace(1, 3000, 25)):
        looks = count()  # each look at the clock takes a second
        monkeypatch.setattr(Run, "elapsed", property(lambda _, looks=looks: next(looks)))
        verdict = solve(network, keys, SETTINGS[1 + seed % 2], limit)
        assert verdict.status in ("no_solution", "feasible", "optimal")
        assert verdict.bound <= expected * (1 + 1e-9)
        unproved += verdict.status == "feasible"
    assert unproved


@pytest.mark.parametrize("seed", range(4))
def test_ceilings_and_cores_agree_with_one_plain_search(seed):
    """Too large for brute force, and large enough that sets fail under several ceilings."""
    network, keys = tight_case(seed, n=14)
    plain = solve(network, keys, SearchParams(first_try=10**8, local_search=False))
    for first_step in (1e-3, 0.3):
        verdict = solve(
            network, keys, SearchParams(work_per_call=2000, first_step=first_step, core_sizes=(3,))
        )
        assert verdict.status == plain.status
        assert verdict.objective == (plain.objective and pytest.approx(plain.objective, rel=1e-9))


def test_infeasibility_takes_few_intervals():
    run = new_run(make_network(0, 30, room=4), {"p": 3, "beta": 27, "alpha": 0.2, "fast_time": 0.5})
    search = BranchAndBound(run.instance, run, SearchParams())
    assert judge(PROBLEM, run.instance, search.solve(), run.progress).status == "infeasible"
    assert 0 < search.intervals < 30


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
