"""List the hub sets whose bounds lie in a band, by a depth-first search that can be paused.

A set's bound is the largest met on the way to it. It does not depend on the band, so consecutive bands list
each set exactly once.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.multimodal_cover.location_bound import Duals, least_sum, savings
from hubsweep.solvers.multimodal_cover.node_costs import NodeCosts, set_bound
from hubsweep.solvers.multimodal_cover.tariff import Data
from hubsweep.solvers.search.jit import inner_kernel, kernel, summing_kernel

DEPTH, FOUND = range(2)


class Listing(NamedTuple):
    """The search's stack. Row d describes the sets that begin with `hubs[:d]`."""

    candidates: Ints  # the nodes that can be hubs, the most promising first
    by_hub: Floats  # [hub, node]: the table of node costs
    price: Floats
    hubs: Ints
    next_place: Ints  # in `candidates`
    nearest: Floats  # [d, node]: its least cost at those hubs
    value: Floats  # [d, node]: its Lagrangian value, lowered to its least priced cost at those hubs
    floor: Floats
    scratch: Floats
    state: Ints  # DEPTH (−1 when the band is exhausted), and how many sets are FOUND
    sets: Ints
    bounds: Floats


def new_listing(by_hub: Floats, duals: Duals, p: int, floor: float, size: int) -> Listing:
    n = len(by_hub)
    candidates = np.argsort(duals.worth, kind="stable")[: np.isfinite(duals.worth).sum()]
    hubs, next_place = np.zeros((2, p), dtype=np.int64)
    nearest, value = np.full((p, n), np.inf), np.tile(duals.value, (p, 1))
    return Listing(
        candidates, by_hub, duals.price, hubs, next_place, nearest, value, np.full(p, floor),
        np.zeros((2, n)), np.zeros(2, dtype=np.int64), np.empty((size, p), dtype=np.int64), np.empty(size),
    )  # fmt: skip


def restart(listing: Listing) -> None:
    listing.state[:] = 0
    listing.next_place[0] = 0


@kernel
def list_sets(data: Data, costs: NodeCosts, listing: Listing, low: float, high: float, work: int) -> None:
    """Add the sets with `low` ≤ bound < `high` until there is no space, or about `work` steps are done."""
    state, hubs, next_place, candidates = listing.state, listing.hubs, listing.next_place, listing.candidates
    n, p, total = len(data.outflow), len(hubs), 0.0
    for i in range(n):
        total += data.outflow[i]
    while state[DEPTH] >= 0 and state[FOUND] < len(listing.bounds) and work > 0:
        depth = state[DEPTH]
        place = next_place[depth]
        if place + p - depth > len(candidates):
            state[DEPTH] -= 1
            continue
        hubs[depth], next_place[depth] = candidates[place], place + 1
        if depth < p - 1:
            work -= n * n
            listing.floor[depth + 1] = max(listing.floor[depth], _branch_bound(data, listing, depth, total))
            if listing.floor[depth + 1] < high:
                state[DEPTH], next_place[depth + 1] = depth + 1, place + 1
            continue
        work -= 4 * n
        fixed, room = 0.0, 0.0
        for k in hubs:
            fixed, room = fixed + data.fixed_cost[k], room + data.room[k]
        if room < total:  # the hubs must hold all flow
            continue
        # Without capacities every node would take its cheapest hub.
        bound = max(
            listing.floor[depth], fixed + _cheapest(listing.nearest, depth, listing.by_hub, hubs[depth])
        )
        if bound < high:
            work -= 100 * n * p
            bound = max(bound, set_bound(data, costs, hubs, data.reach, high))
        if low <= bound < high:
            listing.bounds[state[FOUND]] = bound
            for a in range(p):
                listing.sets[state[FOUND], a] = hubs[a]
            state[FOUND] += 1


@inner_kernel
def _branch_bound(data: Data, listing: Listing, depth: int, total: float) -> float:
    """Fill the stack's next row, and bound the sets that complete it with later candidates.

    This is the Lagrangian bound with the chosen hubs forced open. At the lowered values they save nothing.
    """
    by_hub, price, value, outflow = listing.by_hub, listing.price, listing.value[depth + 1], data.outflow
    new, bound, room = listing.hubs[depth], 0.0, 0.0
    for i in range(len(value)):
        listing.nearest[depth + 1, i] = min(listing.nearest[depth, i], by_hub[new, i])
        value[i] = min(listing.value[depth, i], by_hub[new, i] + price[new] * outflow[i])
        bound += value[i]
    for k in listing.hubs[: depth + 1]:
        bound += data.fixed_cost[k] - price[k] * data.room[k]
        room += data.room[k]
    later, missing = listing.candidates[listing.next_place[depth] :], len(listing.hubs) - depth - 1
    figures, least = listing.scratch[0, : len(later)], listing.scratch[1]
    for place, k in enumerate(later):
        figures[place] = -data.room[k]
    if room - least_sum(figures, missing, least) < total:  # even the largest hubs cannot hold all flow
        return np.inf
    for place, k in enumerate(later):
        figures[place] = (
            data.fixed_cost[k] - price[k] * data.room[k] + savings(by_hub[k], value, outflow, price[k])
        )
    return bound + least_sum(figures, missing, least)


@summing_kernel
def _cheapest(nearest: Floats, depth: int, by_hub: Floats, k: int) -> float:
    total = 0.0
    for i in range(len(by_hub)):
        total += nearest[depth, i] if nearest[depth, i] < by_hub[k, i] else by_hub[k, i]
    return total
