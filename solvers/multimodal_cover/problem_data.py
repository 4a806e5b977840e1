"""The instance as the kernels see it, and the cost of a trip.

A trip has a `near` leg between a node and its hub, a discounted `link` between the hubs, and a `far` leg.
`exact` and `heuristics` use this file. The checker and `milp` compute their own costs.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.multimodal_cover.instance import COMBINATIONS, Instance
from hubsweep.solvers.search.jit import inner_kernel


class Modes(NamedTuple):
    """The modes, as seen from one end of a trip.

    `allowed[4·near + 2·link + far]`, with 1 for a fast leg, is 0 for an allowed combination and else NaN,
    which fails any comparison.
    """

    deadline: float
    length_per_time: float  # the length that must go fast to save one unit of time
    premium: float  # the extra cost of a unit of length that goes fast
    allowed: tuple[float, ...]


class ProblemData(NamedTuple):
    distance: Floats
    link: Floats  # alpha × distance
    weight: Floats  # a pair's flow both ways, without self-flows
    size: Floats  # a node's pairs' weights and its outflow, together
    outflow: Floats
    capacity: Floats  # with the tolerance
    fixed_cost: Floats
    reach: float  # no longer trip is on time, even with every leg fast
    down: Modes  # seen from a pair's higher-numbered node
    up: Modes  # seen from its lower-numbered node


def problem_data(instance: Instance) -> ProblemData:
    params, network = instance.params, instance.network
    weight = network.flow + network.flow.T
    np.fill_diagonal(weight, 0.0)
    length_per_time = 1 / max(1 - params.fast_time, 1e-100)
    down, up = (
        Modes(
            instance.deadline,
            length_per_time,
            params.fast_cost - 1.0,
            tuple(0.0 if f"{code:03b}"[::way] in COMBINATIONS[params.modes] else np.nan for code in range(8)),
        )
        for way in (1, -1)
    )
    link, size = params.alpha * network.distance, weight.sum(axis=1) + instance.outflow
    reach = instance.deadline / params.fast_time * (1 + 1e-12)
    return ProblemData(
        network.distance,
        link,
        weight,
        size,
        instance.outflow,
        instance.max_load,
        instance.fixed_cost,
        reach,
        down,
        up,
    )


@inner_kernel
def trip_cost(modes: Modes, weight: float, near: float, link: float, far: float) -> float:
    """The cost of `weight` units by the cheapest combination on time; infinite if none is, even for no flow.

    Time and cost are both linear in the length that goes fast, so the least such length that is enough wins.
    It has no branches, so that loops over it vectorise.
    """
    length = near + link + far
    needed = (length - modes.deadline) * modes.length_per_time
    allowed = modes.allowed
    fast = _if_enough(allowed[7] + near + link + far, needed, np.inf)
    fast = _if_enough(allowed[6] + near + link, needed, fast)
    fast = _if_enough(allowed[5] + near + far, needed, fast)
    fast = _if_enough(allowed[4] + near, needed, fast)
    fast = _if_enough(allowed[3] + link + far, needed, fast)
    fast = _if_enough(allowed[2] + link, needed, fast)
    fast = _if_enough(allowed[1] + far, needed, fast)
    fast = _if_enough(allowed[0], needed, fast)
    return weight * (length + modes.premium * fast) if fast < np.inf else np.inf


@inner_kernel
def _if_enough(fast: float, needed: float, least: float) -> float:
    candidate = fast if fast >= needed else np.inf
    return candidate if candidate < least else least


@inner_kernel
def design_cost(data: ProblemData, hub_of: Ints) -> float:
    """Routing and fixed costs, infinite if a pair is late. Capacities are the caller's concern."""
    distance, link, weight, modes = data.distance, data.link, data.weight, data.down
    total = 0.0
    for i in range(len(hub_of)):
        k = hub_of[i]
        if k == i:
            total += data.fixed_cost[k]
        for j in range(i):
            m = hub_of[j]
            total += trip_cost(modes, weight[i, j], distance[i, k], link[k, m], distance[m, j])
    return total


@inner_kernel
def lower_to_trips(
    least: Floats, modes: Modes, weight: float, near: float, links: Floats, fars: Floats, credit: float
) -> None:
    """For each way m to end one pair's trip, lower `least[m]` to the trip's cost less `credit`."""
    for m in range(len(least)):
        candidate = trip_cost(modes, weight, near, links[m], fars[m]) - credit
        least[m] = candidate if candidate < least[m] else least[m]
