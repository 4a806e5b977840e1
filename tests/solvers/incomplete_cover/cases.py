"""Instances for the tests of incomplete-cover."""

import numpy as np
from hypothesis import strategies as st
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from hubsweep.solvers.core.network import Network
from hubsweep.solvers.direct import solve_network
from tests.solvers.strategies import networks

METHODS = ("exact", "milp", "lp", "heur1", "heur2", "heur3")
ALLOCATIONS = ("single", "multiple")


def solve(network, method="exact", **keys):
    return solve_network("incomplete-cover", network, method, **keys)


def network_of(distance):
    distance = np.array(distance, dtype=float)
    return Network(tuple("ABCDEFGHIJ"[: len(distance)]), distance, np.zeros_like(distance))


def line(*positions):
    return network_of(np.abs(np.subtract.outer(positions, positions)))


def least_radius(network, alpha):
    return alpha * float(floyd_warshall(csgraph_from_dense(network.distance, null_value=np.inf)).max())


def radius(network, alpha, slack):
    """At `slack` 0 the least radius that works, and at 1 the longest shortest path."""
    return max(1e-3, least_radius(network, alpha + slack * (1.2 - alpha)))


@st.composite
def instances(draw, min_n=1, max_n=6, slacks=(0.1, 0.0, 0.2, 0.03, 0.35, 0.5, 1.0, -0.05)):
    """A network and its parameters. Radii run from impossible, over those that need every hub, to loose."""
    network = draw(networks(min_n, max_n))
    alpha = draw(st.sampled_from([0.5, 0.2, 0.8, 1.0, 0.0]))
    costs = draw(st.sampled_from([(1, 1), (0.1, 1), (7, 2), (1, 3), (0, 1), (1, 0), (0, 0)]))
    return network, {
        "alpha": alpha,
        "beta": radius(network, alpha, draw(st.sampled_from(slacks))),
        "hub_cost": costs[0],
        "hub_link_cost": costs[1],
    }
