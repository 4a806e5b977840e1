"""Instances for the tests of hub-center."""

import numpy as np
from hypothesis import strategies as st

from hubsweep.solvers.core.network import Network
from hubsweep.solvers.direct import solve_network
from hubsweep.solvers.hub_center import PROBLEM
from tests.solvers.strategies import networks

ALLOCATIONS = ("single", "multiple")


def solve(network, method="exact", **keys):
    return solve_network("hub-center", network, method, **keys)


def instance_of(network, **keys):
    return PROBLEM.instance(network, PROBLEM.params.parse(keys, PROBLEM.name))


def network_of(distance):
    distance = np.array(distance, dtype=float)
    return Network(tuple("ABCDEFGHIJKLMNOP"[: len(distance)]), distance, np.zeros_like(distance))


def line(*positions):
    return network_of(np.abs(np.subtract.outer(positions, positions)))


def with_twin(network):
    """The last node moves to the place of the first."""
    places = [*range(network.n - 1), 0]
    return network_of(network.distance[np.ix_(places, places)])


@st.composite
def instances(draw, min_n=1, max_n=7):
    """A network, perhaps asymmetric, not metric or with twins, and its keys, perhaps with sites."""
    network = draw(networks(min_n, max_n, symmetric=False))
    if draw(st.booleans()):
        network = with_twin(network)
    n = network.n
    p = min(n, draw(st.sampled_from([3, 2, 4, 1, n, max(1, n - 1)])))
    keys = {
        "p": p,
        "alpha": draw(st.sampled_from([0.75, 0.2, 0.5, 1.0, 0.0, 1.5])),
        "self_trips": draw(st.booleans()),
    }
    if draw(st.booleans()):
        names = draw(st.permutations(network.names))
        keys["open_hubs"] = "/".join(names[: draw(st.integers(0, p))])
        keys["closed_hubs"] = "/".join(names[n - draw(st.integers(0, n - p)) :])
    return network, keys
