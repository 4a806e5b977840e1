"""An instance as the arrays and scalars that the kernels of `exact` and `heuristics` read."""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats
from hubsweep.solvers.incomplete_routing.instance import Instance


class ProblemData(NamedTuple):
    """`weight` is a pair's flow in both directions, which share a route as distances are symmetric.

    `direct_unit` is what a unit pays on a direct link, the link included; infinite where none is allowed or
    the pair has no flow. `is_open` and `allowed` are the instance's sites.
    """

    distance: Floats
    weight: Floats
    direct_unit: Floats
    hub_cost: Floats
    alpha: float
    hub_link_rate: float
    link_rate: float
    single: bool
    tree: bool
    spoke_at_every_node: bool
    most_hubs: int
    is_open: Bools
    allowed: Bools


def problem_data(instance: Instance) -> ProblemData:
    params, distance = instance.params, instance.network.distance
    weight = instance.network.flow + instance.network.flow.T
    np.fill_diagonal(weight, 0.0)
    direct_unit = np.full(distance.shape, np.inf)
    if params.direct_links:
        np.divide((weight + params.link_rate) * distance, weight, out=direct_unit, where=weight > 0)
    return ProblemData(
        distance,
        weight,
        direct_unit,
        instance.hub_costs.copy(),  # a read-only array has another Numba type, and would compile again
        float(params.alpha),
        float(params.hub_link_rate),
        float(params.link_rate),
        params.allocation == "single",
        params.tree,
        params.spoke_at_every_node,
        instance.most_hubs,
        instance.sites.is_open.copy(),
        instance.sites.allowed.copy(),
    )
