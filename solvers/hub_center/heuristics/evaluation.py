"""The longest trips that given hubs allow among some nodes, with a heuristic for the single allocation.

Rows stand for nodes, the hubs first, and columns for the hubs. A leg that a node may not use is infinite.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.hub_center.problem_data import ProblemData
from hubsweep.solvers.search.jit import inner_kernel, kernel

PROPAGATION_ROUNDS = 3


class Evaluation(NamedTuple):
    """The longest trip from `origin[r]` goes to `destination[r]` and takes `length[r]`.

    With single allocation `hub[r]` is the site of that origin's hub.
    """

    origin: Ints
    destination: Ints
    length: Floats
    hub: Ints


@kernel
def evaluate(data: ProblemData, hubs: Ints, nodes: Ints, limit: float) -> Evaluation:
    """The trips among the hubs and `nodes`. The single allocation tries to keep them below `limit`."""
    origin = _hubs_first(data, hubs, nodes)
    rows, size = len(origin), len(hubs)
    collect, deliver = np.empty((rows, size)), np.empty((rows, size))
    transfer, arrive = np.empty((size, size)), np.empty((size, size))
    for k in range(size):
        for l in range(size):
            transfer[k, l] = arrive[l, k] = data.transfer[hubs[k], hubs[l]]
        for r in range(rows):
            barred = data.single and r < size and r != k
            collect[r, k] = np.inf if barred else data.collect[hubs[k], origin[r]]
            deliver[r, k] = np.inf if barred else data.deliver[hubs[k], origin[r]]
    found = Evaluation(origin, np.empty(rows, np.int64), np.empty(rows), np.zeros(rows, np.int64))
    reach = np.empty((rows, size))
    if data.single:
        need = np.empty((rows, size))
        for _ in range(PROPAGATION_ROUNDS):
            need[:] = 0.0
            _raise_need(collect, deliver, arrive, data.self_trips, reach, need)
            if not data.symmetric:
                _raise_need(deliver, collect, transfer, data.self_trips, reach, need)
            if not _drop_legs(collect, deliver, need, limit):
                break
        _keep_nearest(collect, deliver, hubs, found.hub)
    _fill_reach(collect, transfer, reach)
    _longest_trips(reach, deliver, data.self_trips, found)
    return found


@kernel
def _hubs_first(data: ProblemData, hubs: Ints, nodes: Ints) -> Ints:
    origin, rows = np.empty(len(hubs) + len(nodes), np.int64), len(hubs)
    for k in range(len(hubs)):
        origin[k] = data.node[hubs[k]]
    for node in nodes:
        is_hub = False
        for k in range(len(hubs)):
            is_hub |= origin[k] == node
        if not is_hub:
            origin[rows] = node
            rows += 1
    return origin[:rows]


@inner_kernel
def _fill_reach(leg: Floats, link: Floats, reach: Floats) -> None:
    """`reach[r, l]` is the shortest way over one of the row's legs and a link to hub l."""
    for r in range(len(leg)):
        for l in range(len(link)):
            reach[r, l] = np.inf
        for k in range(len(link)):
            if leg[r, k] < np.inf:
                for l in range(len(link)):
                    reach[r, l] = min(reach[r, l], leg[r, k] + link[k, l])


@inner_kernel
def _raise_need(
    own: Floats, other: Floats, link: Floats, self_trips: bool, reach: Floats, need: Floats
) -> None:
    """`need[r, k]` is the longest trip of row r over hub k, if every other row takes its best leg."""
    _fill_reach(other, link, reach)
    for k in range(len(link)):
        farthest, longest, second = -1, 0.0, 0.0
        for r in range(len(own)):
            if reach[r, k] > longest:
                farthest, longest, second = r, reach[r, k], longest
            elif reach[r, k] > second:
                second = reach[r, k]
        for r in range(len(own)):
            onward = max(second if r == farthest else longest, other[r, k] if self_trips else 0.0)
            need[r, k] = max(need[r, k], own[r, k] + onward)


@inner_kernel
def _drop_legs(collect: Floats, deliver: Floats, need: Floats, limit: float) -> bool:
    """Drop the legs whose need reaches `limit`, except each row's best. True if there was one."""
    dropped = False
    for r in range(len(need)):
        least = np.inf
        for k in range(need.shape[1]):
            least = min(least, need[r, k])
        for k in range(need.shape[1]):
            if limit <= need[r, k] < np.inf and need[r, k] > least:
                collect[r, k] = deliver[r, k] = np.inf
                dropped = True
    return dropped


@inner_kernel
def _keep_nearest(collect: Floats, deliver: Floats, hubs: Ints, hub: Ints) -> None:
    for r in range(len(collect)):
        nearest = 0
        for k in range(len(hubs)):
            if collect[r, k] + deliver[r, k] < collect[r, nearest] + deliver[r, nearest]:
                nearest = k
        for k in range(len(hubs)):
            if k != nearest:
                collect[r, k] = deliver[r, k] = np.inf
        hub[r] = hubs[nearest]


@inner_kernel
def _longest_trips(reach: Floats, deliver: Floats, self_trips: bool, found: Evaluation) -> None:
    for r in range(len(reach)):
        longest, farthest = 0.0, r
        for other in range(len(reach)):
            if other != r or self_trips:
                length = np.inf
                for l in range(reach.shape[1]):
                    length = min(length, reach[r, l] + deliver[other, l])
                if length > longest:
                    longest, farthest = length, other
        found.length[r], found.destination[r] = longest, found.origin[farthest]
