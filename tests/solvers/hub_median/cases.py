"""Random small instances, and the comparison of a method with brute force."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import strategies as st

from tests.solvers.strategies import networks


@st.composite
def cases(draw, allocation=None, max_n=6):
    """A network and keys: any distances, twins, p from 1 to n or none, capacities, open and closed nodes."""
    network = draw(networks(1, max_n, symmetric=False))
    n, names = network.n, network.names
    if n > 2 and draw(st.integers(0, 4)) == 4:
        twin = np.array([0, 0, *range(2, n)])
        network = replace(
            network, distance=network.distance[np.ix_(twin, twin)], fixed_cost=network.fixed_cost[twin]
        )
    keys = {"allocation": allocation or draw(st.sampled_from(["single", "multiple"]))}
    factors = [(3.0, 0.75, 2.0), (1.0, 1.0, 1.0), (1.0, 0.2, 1.0), (0.5, 2.0, 0.0), (1.0, 0.0, 1.0)]
    keys["collect"], keys["alpha"], keys["distribute"] = draw(st.sampled_from(factors))
    roles = ["free"] * n
    if draw(st.booleans()):
        roles[1:] = (draw(st.sampled_from(["free", "free", "open", "closed"])) for _ in names[1:])
    for role in ("open", "closed"):
        keys[f"{role}_hubs"] = "/".join(name for name, its in zip(names, roles, strict=True) if its == role)
    counts = range(max(1, roles.count("open")), n - roles.count("closed") + 1)
    if p := draw(st.sampled_from([*counts[1:], counts[0], None, None])):
        keys |= {"p": p, "fixed_costs": draw(st.booleans())}
    if keys["allocation"] == "single":
        keys["capacitated"] = draw(st.booleans())
    return network, keys


def assert_proves(verdict, best):
    if best == math.inf:
        assert verdict.status == "infeasible"
        assert verdict.message
    else:
        assert verdict.status == "optimal", verdict.message
        assert verdict.objective == pytest.approx(best, rel=1e-7, abs=1e-9)
