"""The exact method for single allocation against brute force, and each of its bounds against the designs."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hubsweep import Network, solve_network
from hubsweep.solvers.core.evaluation.verdict import judge
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.hub_median import PROBLEM
from hubsweep.solvers.hub_median.exact import single
from hubsweep.solvers.hub_median.exact.single import potentials
from hubsweep.solvers.hub_median.exact.single.search_params import SearchParams
from hubsweep.solvers.hub_median.problem_data import single_data
from tests.solvers.hub_median.brute_force import optimum
from tests.solvers.hub_median.cases import assert_proves, cases
from tests.solvers.strategies import make_network

BARE = SearchParams(local_search=False)
BRANCHING = replace(BARE, rounds=1, evaluations=3, fixing=False, allocation_work=0)
SETTINGS = {
    "default": SearchParams(),
    "no local search": BARE,
    "branching": BRANCHING,
    "compiled search": replace(BRANCHING, rounds=2, allocation_work=1e6),
    "interrupted compiled search": replace(BRANCHING, allocation_work=400),
    "little memory": replace(BARE, rounds=2, max_floats=30, queue_bytes=0),
}


def instance_of(network, **keys):
    return PROBLEM.instance(network, PROBLEM.params.parse(keys, PROBLEM.name))


def search(instance, params, run=None):
    run = run or Run(PROBLEM, instance, time_limit=600)
    result = single.solve(instance, NoOptions(), run, params)
    return result, judge(PROBLEM, instance, result, run.progress)


@pytest.mark.parametrize("params", SETTINGS.values(), ids=SETTINGS)
@given(cases("single", max_n=7))
def test_it_equals_brute_force(params, case):
    instance = instance_of(case[0], **case[1])
    assert_proves(search(instance, params)[1], optimum(instance))


@pytest.mark.parametrize("geometry", ["plane", "rough", "asymmetric"])
@pytest.mark.parametrize("p", [3, None])
def test_branching_happens_and_finds_the_optimum_under_tight_capacities(geometry, p):
    network = make_network(3, 8, geometry=geometry, room=0.55, costs=10)
    instance = instance_of(network, p=p, capacitated=True, collect=1.0, distribute=1.0)
    result, verdict = search(instance, BRANCHING)
    assert result.nodes > 5
    assert_proves(verdict, optimum(instance))


@pytest.mark.parametrize("params", [SearchParams(), BARE], ids=["default", "no local search"])
@pytest.mark.parametrize("seed", range(4))
def test_huge_distances_for_missing_roads_and_uneven_flows(seed, params):
    network, rng = make_network(seed, 7), np.random.default_rng(seed)
    missing, size = (rng.random((7, 7)) < 0.15) & (network.distance > 0), np.exp(rng.normal(0, 3, 7))
    network = replace(
        network, distance=np.where(missing, 1e9, network.distance), flows=network.flow * np.outer(size, size)
    )
    instance = instance_of(network, p=3)
    assert_proves(search(instance, params)[1], optimum(instance))


def test_only_the_search_shows_that_whole_nodes_do_not_fit():
    network = Network(tuple("ABC"), 1 - np.eye(3), 2 * np.eye(3), capacity=np.array([3.0, 3, 3]))
    verdict = solve_network(PROBLEM, network, p=2, capacitated=True).verdict
    assert verdict.status == "infeasible"
    assert "no allocation of whole nodes to 2 hubs fits" in verdict.message


class CountingRun(Run):
    """Expires at a given look at the deadline."""

    looks = 0

    @property
    def expired(self):
        self.looks -= 1
        return self.looks < 0


@pytest.mark.parametrize("looks", [0, 2, 5, 11, 23, 47])
def test_a_stopped_search_has_a_valid_bound(looks):
    instance = instance_of(make_network(3, 8, geometry="asymmetric"), p=3, collect=1.0, distribute=1.0)
    run = CountingRun(PROBLEM, instance, time_limit=600)
    run.looks = looks
    result, _ = search(instance, replace(BRANCHING, evaluations=30), run)
    assert 0 <= result.bound <= optimum(instance) * (1 + 1e-12)


@given(st.integers(0, 2**32), st.sampled_from(["plane", "ties", "rough", "asymmetric"]))
def test_balanced_potentials_never_overstate_an_allocation(seed, geometry):
    rng, n = np.random.default_rng(seed), 4
    data = single_data(instance_of(make_network(seed, n, geometry=geometry), p=2))
    group_of, potential = potentials.first_guess(data.transfer, rng.integers(n, size=n), 1e6)
    groups = potential.shape[1]
    potential += rng.normal(0, 50, potential.shape)
    slack = rng.uniform(0, 50, (groups, n))
    potentials.balance(potential, data.transfer, data.transfer.T.copy(), slack, 0, groups)
    linear, _ = potentials.linear_costs(data, np.arange(n), np.zeros((n, n)), group_of, potential)
    site_of = np.array(list(product(range(n), repeat=n)))
    true = (data.transfer[site_of[:, :, None], site_of[:, None, :]] * data.flow).sum(axis=(1, 2))
    assert (linear[site_of, np.arange(n)].sum(axis=1) <= true + 1e-8).all()
