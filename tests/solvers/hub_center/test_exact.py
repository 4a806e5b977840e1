from itertools import count

import pytest
from hypothesis import given

from hubsweep.solvers.core.evaluation.verdict import judge
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.hub_center import PROBLEM, exact
from hubsweep.solvers.hub_center.exact.search_params import DEFAULTS, SearchParams
from hubsweep.storage.networks import NetworkSpec, load_network
from tests.solvers.hub_center.brute_force import optimum
from tests.solvers.hub_center.cases import ALLOCATIONS, instance_of, instances, solve
from tests.solvers.strategies import make_network

every_allocation = pytest.mark.parametrize("allocation", ALLOCATIONS)

TREE_ALONE = SearchParams(
    swaps_per_node=0, remote_nodes=1, first_restart=1, placement_steps=0, rows_per_round=1, repair_steps=0
)


def verdict_of(instance, params=DEFAULTS, run=None):
    run = run or Run(PROBLEM, instance, time_limit=600)
    return judge(PROBLEM, instance, exact.solve(instance, NoOptions(), run, params), run.progress)


@every_allocation
@given(instances(max_n=9))
def test_it_equals_brute_force(allocation, case):
    instance = instance_of(case[0], allocation=allocation, **case[1])
    best = optimum(instance)
    for params in (DEFAULTS, TREE_ALONE):
        verdict = verdict_of(instance, params)
        assert verdict.status == "optimal", verdict.message
        assert verdict.objective == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("geometry", ["plane", "asymmetric"])
def test_more_sites_than_a_word_has_bits(geometry):
    instance = instance_of(make_network(2, 66, geometry=geometry), p=2, alpha=0.4, allocation="multiple")
    assert verdict_of(instance).objective == pytest.approx(optimum(instance), rel=1e-9)


@pytest.mark.parametrize("geometry", ["plane", "rough", "asymmetric"])
def test_halving_domains_finds_what_backtracking_finds(geometry):
    instance = instance_of(make_network(5, 12, geometry=geometry), p=4)
    halved, usual = verdict_of(instance, TREE_ALONE), verdict_of(instance)
    assert halved.status == usual.status == "optimal"
    assert halved.objective == pytest.approx(usual.objective, rel=1e-9)


@every_allocation
@pytest.mark.parametrize("checks", [0, 3, 10, 30])
def test_a_stopped_search_has_a_design_and_a_valid_bound(allocation, checks):
    class StoppedRun(Run):
        calls = count()
        expired = property(lambda run: next(run.calls) >= checks)

    instance = instance_of(make_network(1, 8), p=3, alpha=0.3, allocation=allocation)
    verdict = verdict_of(instance, run=StoppedRun(PROBLEM, instance, time_limit=600))
    assert 0 < verdict.bound <= optimum(instance) <= verdict.objective


@pytest.mark.parametrize(
    ("spec", "keys", "radii"),
    [
        (("cab", 10), {"alpha": 0.2}, ["1425.6", "1115.8", "809.4", "736.2"]),
        (("cab", 25), {"alpha": 0.2, "self_trips": True}, ["2131.2", "1923.1", "1619.5", "1346.4"]),
        (("ap", 10), {}, ["39.875"]),
        (("ap", 10), {"self_trips": True}, ["40.383"]),
    ],
)
def test_known_radii_from_two_hubs_up(benchmark_data, spec, keys, radii):
    network = load_network(NetworkSpec(network=spec[0], n=spec[1]))
    for p, radius in enumerate(radii, 2):
        verdict = solve(network, p=p, **keys).verdict
        assert verdict.status == "optimal"
        assert f"{verdict.objective:.{len(radius.partition('.')[2])}f}" == radius
