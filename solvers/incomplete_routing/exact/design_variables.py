"""The binary design variables y, one for each hub, hub link and spoke, in one vector.

The vector is two n × n planes. The first has the hubs on its diagonal and the hub links above it. The second
has the spoke from the non-hub i to the hub k at (i, k). A direct link serves one pair only, so it needs no
variable: its cost is part of that pair's path.
"""

import numpy as np
from numpy.typing import NDArray

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.incomplete_routing.heuristics.solution import Solution
from hubsweep.solvers.incomplete_routing.problem_data import ProblemData
from hubsweep.solvers.search.jit import inner_kernel

FIXED_0, FIXED_1, FREE = 0, 1, 2
Fixings = NDArray[np.int8]
"""FIXED_0, FIXED_1 or FREE for each variable. A fixed entry equals the value of its variable."""


@inner_kernel
def link_index(n: int, k: int, m: int) -> int:
    """The hub link between k and m, or the hub itself if they are the same."""
    return min(k, m) * n + max(k, m)


@inner_kernel
def spoke_index(n: int, i: int, k: int) -> int:
    return (n + i) * n + k


def planes(values: NDArray, n: int) -> tuple[NDArray, NDArray, NDArray]:
    """Views of a value for each variable: those of the hubs, the hub links and the spokes."""
    return values[: n * n : n + 1], values[: n * n].reshape(n, n), values[n * n :].reshape(n, n)


def building_costs(data: ProblemData) -> Floats:
    hubs_and_links = np.triu(data.hub_link_rate * data.distance) + np.diag(data.hub_cost)
    return np.concatenate([hubs_and_links, data.link_rate * data.distance]).ravel()


def incidence_vector(solution: Solution) -> Floats:
    """The y of `solution`."""
    is_hub = solution.is_hub
    hubs_and_links = np.triu(solution.linked & np.outer(is_hub, is_hub)) | np.diag(is_hub)
    return np.concatenate([hubs_and_links, solution.linked & np.outer(~is_hub, is_hub)], dtype=float).ravel()


def root_fixings(data: ProblemData) -> Fixings:
    """The sites fix hubs. Entries of the planes that stand for no variable are fixed to 0."""
    n = len(data.distance)
    exists = np.concatenate([np.triu(np.outer(data.allowed, data.allowed)), ~np.eye(n, dtype=bool)])
    fixed = np.where(exists, FREE, FIXED_0).astype(np.int8).ravel()
    planes(fixed, n)[0][data.is_open] = FIXED_1
    return fixed
