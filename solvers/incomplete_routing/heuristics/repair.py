"""Make a set of links feasible for a set of hubs."""

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Ints
from hubsweep.solvers.incomplete_routing.heuristics.solution import spoke_count
from hubsweep.solvers.incomplete_routing.problem_data import ProblemData
from hubsweep.solvers.search.jit import inner_kernel, kernel


@kernel
def repair(data: ProblemData, is_hub: Bools, linked: Bools, hubs: Ints) -> None:
    """Make any links feasible for 2 to `most_hubs` hubs, keeping those that the options allow."""
    for i in range(len(is_hub)):
        if not is_hub[i]:
            _repair_spokes(data, is_hub, linked, i)
    if data.spoke_at_every_node:
        for hub in hubs:
            if spoke_count(is_hub, linked, hub) == 0:
                _add_spoke_at_hub(data, is_hub, linked, hubs, hub)
    _repair_hub_links(data, linked, hubs)


@inner_kernel
def _add_spoke_at_hub(data: ProblemData, is_hub: Bools, linked: Bools, hubs: Ints, hub: int) -> None:
    """Link the non-hub for which the spoke, and the discount that their pair loses, cost least.

    Under single allocation it leaves a hub that has another spoke. With no more hubs than non-hubs, one has.
    """
    best, least, left = hub, np.inf, hub
    for i in range(len(is_hub)):
        cost = (data.link_rate + (1 - data.alpha) * data.weight[i, hub]) * data.distance[i, hub]
        if not is_hub[i] and cost < least:
            for k in hubs:
                if linked[i, k] and (not data.single or spoke_count(is_hub, linked, k) > 1):
                    best, least, left = i, cost, k
    if data.single:
        linked[best, left] = linked[left, best] = False
    linked[best, hub] = linked[hub, best] = True


@inner_kernel
def _repair_spokes(data: ProblemData, is_hub: Bools, linked: Bools, i: int) -> None:
    best, best_rank = 0, (2, np.inf)
    for k in range(len(is_hub)):
        rank = (0 if linked[i, k] else 1, data.distance[i, k])
        if is_hub[k] and rank < best_rank:
            best, best_rank = k, rank
        if data.single or not is_hub[k]:
            linked[i, k] = linked[k, i] = False
    linked[i, best] = linked[best, i] = True


@kernel
def _repair_hub_links(data: ProblemData, linked: Bools, hubs: Ints) -> None:
    """Grow a spanning tree by Prim's algorithm, which prefers the links that exist."""
    count = len(hubs)
    gap, parent = np.full(count, np.inf), np.zeros(count, np.int64)
    joined = np.zeros(count, np.bool_)
    newest = 0
    for _ in range(count - 1):
        joined[newest], a, nearest = True, hubs[newest], -1
        for h, b in enumerate(hubs):
            if joined[h]:
                continue
            length = -1.0 / (1.0 + data.distance[a, b]) if linked[a, b] else data.distance[a, b]
            if length < gap[h]:
                gap[h], parent[h] = length, a
            if data.tree:
                linked[a, b] = linked[b, a] = False
            if nearest < 0 or gap[h] < gap[nearest]:
                nearest = h
        newest, a, b = nearest, parent[nearest], hubs[nearest]
        linked[a, b] = linked[b, a] = True
