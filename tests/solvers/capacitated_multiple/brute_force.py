"""Every hub set, with a linear program over whole paths. Shares nothing with the methods."""

import itertools
import math
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

from hubsweep.solvers.capacitated_multiple import PROBLEM
from hubsweep.solvers.core.network import Network
from hubsweep.solvers.direct import solve_network
from tests.solvers.strategies import networks

factors = st.fixed_dictionaries(
    {
        "collect": st.sampled_from([3.0, 1.0, 0.0]),
        "alpha": st.sampled_from([0.75, 0.2, 0.0, 4.0]),
        "distribute": st.sampled_from([2.0, 1.0, 0.0]),
    }
)


@st.composite
def instances(draw, min_n=1, max_n=6):
    """Random instances, some with nodes that can collect nothing and so serve only as last hubs."""
    network = draw(networks(min_n, max_n, symmetric=False))
    if draw(st.booleans()):
        network = replace(network, capacity=network.capacity * (np.arange(network.n) % 3 != 1))
    return make_instance(network, **draw(factors))


def make_instance(network, **params):
    return PROBLEM.instance(network, PROBLEM.params(**params))


def solve(instance, method="exact", **keys):
    return solve_network(PROBLEM, instance.network, method, **instance.params.model_dump(), **keys)


def line(capacity=(10, 10, 10)):
    """A, B and C on a line, one apart. A sends 4 to C and 2 to itself, and C sends 1 to A."""
    return Network(
        names=("A", "B", "C"),
        distance=[[0, 1, 2], [1, 0, 1], [2, 1, 0]],
        flows=[[2, 0, 4], [0, 0, 0], [1, 0, 0]],
        fixed_cost=[5, 20, 5],
        capacity=capacity,
    )


def hub_sets(n):
    return [list(hubs) for size in range(1, n + 1) for hubs in itertools.combinations(range(n), size)]


def path_costs(instance, hubs):
    """Indexed by origin, destination, first hub and last hub."""
    d, params = instance.network.distance, instance.params
    i, j, k, l = np.ix_(range(len(d)), range(len(d)), hubs, hubs)
    return params.collect * d[i, k] + params.alpha * d[k, l] + params.distribute * d[l, j]


def routing_cost(instance, hubs):
    network, p = instance.network, len(hubs)
    if network.capacity[hubs].sum() < network.flow.sum() * (1 - 1e-12):
        return math.inf
    pairs = network.n**2
    answer = linprog(
        path_costs(instance, hubs).min(axis=3).ravel(),
        A_eq=np.kron(np.eye(pairs), np.ones(p)),
        b_eq=network.flow.ravel(),
        A_ub=np.tile(np.eye(p), pairs),
        b_ub=network.capacity[hubs],
    )
    assert answer.status == 0
    return answer.fun


def optimum(instance):
    """Infinite if there is no design."""
    network, opened, allowed = instance.network, set(instance.sites.open), set(instance.sites.candidates)
    if not network.flow.any():
        return network.fixed_cost[list(opened)].sum()

    def without_capacities(hubs):
        routing = (path_costs(instance, hubs).min(axis=(2, 3)) * network.flow).sum()
        return network.fixed_cost[hubs].sum() + routing

    best = math.inf
    sets = [hubs for hubs in hub_sets(network.n) if opened <= set(hubs) <= allowed]
    for bound, hubs in sorted((without_capacities(hubs), hubs) for hubs in sets):
        if bound < best:
            best = min(best, network.fixed_cost[hubs].sum() + routing_cost(instance, hubs))
    return best


def assert_solves(instance, method="exact", **keys):
    expected, answer = optimum(instance), solve(instance, method, **keys)
    verdict = answer.verdict
    assert verdict.status == ("optimal" if expected < math.inf else "infeasible"), verdict.message
    if expected < math.inf:
        assert math.isclose(verdict.objective, expected, rel_tol=1e-7, abs_tol=1e-9)
        assert all(point.bound <= expected * (1 + 1e-7) for point in answer.progress.trace if point.bound)
    return answer
