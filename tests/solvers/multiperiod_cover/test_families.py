"""The search on families of hub sets against enumeration."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hubsweep.solvers.multiperiod_cover.exact import SearchParams
from hubsweep.solvers.multiperiod_cover.exact.families.explorer import Explorer, root_family
from hubsweep.solvers.multiperiod_cover.exact.families.shares import Shares
from hubsweep.solvers.multiperiod_cover.exact.hub_sets import HubSetSearch, sets_above
from hubsweep.solvers.multiperiod_cover.exact.step_function import StepFunction
from tests.solvers.multiperiod_cover.brute_force import best_coverage
from tests.solvers.multiperiod_cover.cases import cases
from tests.solvers.multiperiod_cover.test_bounds import prepared
from tests.solvers.multiperiod_cover.test_exact import HANDICAPPED, SEARCH_PARAMS
from tests.solvers.strategies import make_network


def assert_none_lost(explorer, period, flows, cutoff, start=None):
    """Returns the hub sets found."""
    sets, bounds = sets_above(
        explorer, period, root_family(period) if start is None else start, cutoff, 10**6
    )
    found = dict(zip(map(tuple, sets.tolist()), bounds, strict=True))
    assert len(found) == len(sets)
    assert found.keys() <= flows.keys()
    required = cutoff.at(period.least_costs(np.array(list(flows))))
    for (hubs, flow), least in zip(flows.items(), required, strict=True):
        assert flow <= least or found[hubs] >= flow - 1e-9 * period.total
    return found


@given(
    case=cases(max_n=7, max_periods=1),
    share=st.sampled_from([0, 0.5, 0.9, 1]),
    params=SEARCH_PARAMS,
    seed=st.integers(0, 99),
)
def test_no_hub_set_is_lost_or_repeated_whatever_the_shares(case, share, params, seed):
    instance, _, (period,) = prepared(case)
    flows = {hubs: best_coverage(instance, 0, hubs) for hubs in combinations(range(instance.n), period.p)}
    explorer = Explorer(instance, params)
    explorer.shares.misses[:] = np.random.default_rng(seed).integers(0, 12, (instance.n, instance.n))
    explorer.shares.step(8)
    assert_none_lost(
        explorer, period, flows, StepFunction.through([-1], [share * max(flows.values()) - 1e-6])
    )


@pytest.mark.parametrize("params", [SearchParams(), HANDICAPPED])
@pytest.mark.parametrize(
    ("seed", "geometry", "alpha", "beta"),
    [(1, "plane", 1.0, 60.0), (2, "plane", 0.4, 45.0), (3, "rough", 0.75, 25.0)],
)
def test_a_deep_search_keeps_the_sets_near_the_front_and_few_others(seed, geometry, alpha, beta, params):
    """Each of the 1,001 hub sets has its allocation solved, which `test_bounds.py` checks."""
    network = make_network(seed, 14, geometry=geometry, periods=1)
    instance, _, (period,) = prepared((network, {"p": 4, "alpha": alpha, "beta": beta, "periods": 1}))
    flows = {hubs: period.bound_flow(hubs, -np.inf, 10**9) for hubs in combinations(range(14), 4)}
    front = StepFunction.through(period.least_costs(np.array(list(flows))), list(flows.values()))
    cutoff = front.shifted(flow=-0.01 * period.total)
    assert len(assert_none_lost(Explorer(instance, params), period, flows, cutoff)) < len(flows) / 4


@given(case=cases(max_n=7, max_periods=1), params=SEARCH_PARAMS)
def test_the_families_set_aside_hold_every_best_set(case, params):
    instance, _, (period,) = prepared(case)
    flows = {hubs: best_coverage(instance, 0, hubs) for hubs in combinations(range(instance.n), period.p)}
    explorer = Explorer(instance, params)
    search = HubSetSearch(explorer, period, False, 1e-6, params.queue_bytes)
    while not search.done:
        search.step()
    assert search.best.flows[-1] == pytest.approx(max(flows.values()))
    for depth in (5e-7, 0.1 * period.total + 1):
        cutoff = search.best.shifted(flow=-depth)
        assert_none_lost(explorer, period, flows, cutoff, search.families_above(cutoff))


def test_a_pairs_flow_moves_to_the_node_that_misses_it():
    shares, weight = Shares(2, samples_per_step=4), np.array([[0, 3.0], [3, 0]])
    for expected in ([[0, 1.5], [4.5, 0]], [[0, 0], [6, 0]], [[0, 0], [6, 0]]):
        shares.misses[0, 1] = 2
        shares.step(4)
        assert shares.of(weight).tolist() == expected
