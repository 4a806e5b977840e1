from dataclasses import replace
from itertools import combinations, count, product
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hubsweep.solvers.core.evaluation.verdict import judge
from hubsweep.solvers.core.network import Network
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.incomplete_cover import PROBLEM, exact
from hubsweep.solvers.incomplete_cover.exact import coverage
from hubsweep.solvers.incomplete_cover.exact.candidate_network import design_of
from hubsweep.solvers.incomplete_cover.exact.lns import LargeNeighbourhoodSearch
from hubsweep.solvers.incomplete_cover.exact.row_generation import Relaxation
from hubsweep.solvers.incomplete_cover.exact.search_params import SearchParams
from hubsweep.solvers.search.incumbent import Incumbent
from hubsweep.solvers.search.shortest_paths import metric_closure
from tests.solvers.incomplete_cover import brute_force
from tests.solvers.incomplete_cover.cases import ALLOCATIONS, instances, radius, solve
from tests.solvers.strategies import make_network


def assert_optimum(verdict, optimum):
    assert verdict.status == ("infeasible" if optimum is None else "optimal"), verdict.message
    assert verdict.objective == pytest.approx(optimum)


def solve_with(params, network, **keys):
    instance = PROBLEM.instance(network, PROBLEM.params(**keys))
    run = Run(PROBLEM, instance, time_limit=600)
    return judge(PROBLEM, instance, exact.solve(instance, NoOptions(), run, params), run.progress)


def every_variant(network, **keys):
    """As shipped; with no LNS and every pause, retry and new row; with few routes; led by the LNS."""
    yield solve(network, **keys).verdict
    small = SearchParams(slice_effort=1, lns_delay=np.inf, initial_active_nodes=1, allocation_node_limit=1)
    for params in (small, replace(small, route_bytes=200), replace(small, lns_delay=0)):
        yield solve_with(params, network, **keys)


@given(instances())
def test_agrees_with_brute_force_and_multiple_is_never_dearer(instance):
    network, keys = instance
    optima = [brute_force.optimum(network, allocation=allocation, **keys) for allocation in ALLOCATIONS]
    for allocation, optimum in zip(ALLOCATIONS, optima, strict=True):
        for verdict in every_variant(network, allocation=allocation, **keys):
            assert_optimum(verdict, optimum)
    assert optima == [None, None] or optima[1] <= optima[0]


@pytest.mark.parametrize("allocation", ALLOCATIONS)
@pytest.mark.parametrize("geometry", ["plane", "rough", "ties"])
def test_tight_radii_agree_with_brute_force(geometry, allocation):
    for seed in range(18):
        network, alpha = make_network(seed, 6, geometry=geometry), (0.3, 0.6, 0.9)[seed % 3]
        keys = {"alpha": alpha, "beta": radius(network, alpha, 0.02 * seed), "hub_cost": (1, 0.1)[seed % 2]}
        optimum = brute_force.optimum(network, allocation=allocation, **keys)
        for verdict in every_variant(network, allocation=allocation, **keys):
            assert_optimum(verdict, optimum)


@pytest.mark.parametrize("allocation", ALLOCATIONS)
def test_hub_sets_agree_with_brute_force_on_nine_nodes(allocation):
    for seed in range(12):
        network = make_network(seed, 9, geometry=("plane", "plane", "rough")[seed % 3])
        beta = radius(network, 0.25, 0.1 + 0.04 * seed)
        fewest = next(
            size
            for size in count(1)
            for hubs in combinations(range(9), size)
            if all(  # multiple allocation is a relaxation of single, and far cheaper to enumerate
                brute_force.least_radius(network.distance, hubs, size * (size - 1) // 2, 0.25, kind) <= beta
                for kind in dict.fromkeys(("multiple", allocation))
            )
        )
        for verdict in every_variant(network, alpha=0.25, beta=beta, allocation=allocation, hub_link_cost=0):
            assert_optimum(verdict, fewest)


def test_the_allocation_search_agrees_with_brute_force_where_it_must_backtrack():
    """Ten hubs, near or far from each other, and six nodes that may each use three of them."""
    workspace, deep_refutations = coverage.new_workspace(16, 10), 0
    i, j = np.triu_indices(6, 1)
    for seed in range(200):
        rng = np.random.default_rng(seed)
        between = np.triu(rng.choice([2.0, 4.0], (10, 10)), 1)
        between += between.T
        choices = rng.random((6, 10)).argsort(axis=1)[:, :3]
        leg = np.vstack([np.where(np.eye(10), 0, np.inf), np.full((6, 10), np.inf)])
        np.put_along_axis(leg[10:], choices, rng.uniform(10, 10.5, (6, 3)), axis=1)
        hub_of = np.array(list(product(*choices)))
        k, l = hub_of[:, i], hub_of[:, j]
        least = (leg[10 + i, k] + between[k, l] + leg[10 + j, l]).max(axis=1).min()
        assert coverage.allocate(leg, 16, between, least + 1e-9, workspace, 10_000) == coverage.YES
        assert coverage.allocate(leg, 16, between, least - 1e-9, workspace, 10_000) == coverage.NO
        deep_refutations += (
            coverage.allocate(leg, 16, between, least - 1e-9, workspace, 3) == coverage.UNDECIDED
        )
    assert deep_refutations > 0


@pytest.mark.parametrize("allocation", ALLOCATIONS)
@pytest.mark.parametrize("n", [64, 65, 130])
def test_the_order_of_more_than_64_nodes_does_not_matter(n, allocation):
    """The optimum's hubs are moved to the last places, and to those around the end of the first word."""
    network = make_network(n, n)
    keys = {"alpha": 0.3, "beta": radius(network, 0.3, 0.55), "allocation": allocation}
    first = solve(network, **keys).verdict
    assert first.status == "optimal" and len(first.design.hubs) >= 3
    hubs = list(first.design.hubs)
    others = [node for node in range(n) if node not in hubs]
    for order in (hubs + others, others + hubs, others[:62] + hubs + others[62:]):
        moved = Network(network.names, network.distance[np.ix_(order, order)], network.flows)
        assert_optimum(solve(moved, **keys).verdict, first.objective)


def test_an_optimum_of_more_than_64_hubs():
    """With links of no length and a radius below every spoke, all nodes are hubs and a tree joins them."""
    verdict = solve(make_network(1, 66), alpha=0.0, beta=1e-3).verdict
    assert_optimum(verdict, 66 + 65)


@given(instances(min_n=5, slacks=(0.0, 0.1, 0.3)), st.sampled_from(ALLOCATIONS), st.integers(0, 60))
def test_a_stopped_run_has_a_valid_bound(instance, allocation, checks):
    network, keys = instance
    optimum = solve(network, allocation=allocation, **keys).verdict.objective
    clock = count()
    params = SearchParams(slice_effort=1, lns_delay=10_000)
    with patch.object(Run, "expired", property(lambda run: next(clock) >= checks)):
        verdict = solve_with(params, network, allocation=allocation, **keys)
    assert verdict.status in ("optimal", "feasible", "no_solution"), verdict.message
    assert verdict.bound <= optimum <= (optimum if verdict.objective is None else verdict.objective)


@pytest.mark.parametrize("allocation", ALLOCATIONS)
def test_the_lns_improves_on_its_start(allocation):
    network = make_network(3, 40)
    answer = solve(network, "heur2", alpha=0.2, beta=radius(network, 0.2, 0.3), allocation=allocation)
    instance = answer.instance
    run = Run(PROBLEM, instance, time_limit=1e6)
    incumbent = Incumbent(run, design_of)
    relaxation = Relaxation(instance, metric_closure(instance.link_length), SearchParams())
    lns = LargeNeighbourhoodSearch(instance, run, incumbent, relaxation)
    lns.step()
    start = incumbent.objective
    for _ in range(200):
        lns.step()
    assert PROBLEM.check(instance, incumbent.design).objective == incumbent.objective
    assert incumbent.objective < start < answer.verdict.objective
