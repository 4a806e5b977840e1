"""Enumerate the hub sets whose lower bounds lie in an interval, by a depth-first search that can be paused.

A set's bound is the largest on its path from the root; each of those holds for all sets below it. The bound
does not depend on the interval, so consecutive intervals list each set exactly once.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.sites import Sites
from hubsweep.solvers.multimodal_cover.exact.allocation_costs import AllocationCosts, set_bound
from hubsweep.solvers.multimodal_cover.exact.location_bound import LagrangianDuals, least_sum, savings
from hubsweep.solvers.multimodal_cover.problem_data import ProblemData
from hubsweep.solvers.search.jit import inner_kernel, kernel, summing_kernel
from hubsweep.solvers.search.site_order import open_first

DEPTH, FOUND = range(2)


class HubSetEnumerator(NamedTuple):
    """The search's stack. Row d describes the sets that begin with `hubs[:d]`."""

    candidates: Ints  # the nodes that can be hubs, the open ones first and then the most promising
    fixed: int  # how many are open
    by_hub: Floats  # [hub, node]: the allocation costs
    price: Floats
    hubs: Ints
    next_place: Ints  # in `candidates`
    nearest: Floats  # [d, node]: its least cost at those hubs
    multiplier: Floats  # [d, node]: its multiplier, lowered to its least priced cost at those hubs
    lower_bound: Floats
    next_bound: Floats  # [d, place]: a bound on those whose next hub is at that place in `candidates`
    scratch: Floats
    state: Ints  # DEPTH (−1 when the interval is exhausted), and how many sets are FOUND
    sets: Ints
    bounds: Floats


def new_enumerator(
    by_hub: Floats, duals: LagrangianDuals, sites: Sites, p: int, lower_bound: float, size: int
) -> HubSetEnumerator:
    n = len(by_hub)
    usable = np.argsort(duals.reduced_cost, kind="stable")[: np.isfinite(duals.reduced_cost).sum()]
    hubs, next_place = np.zeros((2, p), dtype=np.int64)
    nearest, multiplier = np.full((p, n), np.inf), np.tile(duals.multiplier, (p, 1))
    return HubSetEnumerator(
        open_first(sites, usable), len(sites.open), by_hub, duals.price, hubs, next_place,
        nearest, multiplier, np.full(p, lower_bound), np.full((p, n), lower_bound), np.zeros((2, n)),
        np.zeros(2, dtype=np.int64), np.empty((size, p), dtype=np.int64), np.empty(size),
    )  # fmt: skip


def restart(enumerator: HubSetEnumerator) -> None:
    enumerator.state[:] = 0
    enumerator.next_place[0] = 0


@kernel
def enumerate_sets(
    data: ProblemData,
    costs: AllocationCosts,
    enumerator: HubSetEnumerator,
    low: float,
    high: float,
    work: int,
) -> None:
    """Add the sets with `low` ≤ bound < `high` until there is no space, or about `work` steps are done."""
    state, hubs = enumerator.state, enumerator.hubs
    next_place, candidates = enumerator.next_place, enumerator.candidates
    n, p, total = len(data.outflow), len(hubs), 0.0
    for i in range(n):
        total += data.outflow[i]
    while state[DEPTH] >= 0 and state[FOUND] < len(enumerator.bounds) and work > 0:
        depth = state[DEPTH]
        place = next_place[depth]
        skips_open_hub = depth < enumerator.fixed and place > depth
        if skips_open_hub or place + p - depth > len(candidates):
            state[DEPTH] -= 1
            continue
        hubs[depth], next_place[depth] = candidates[place], place + 1
        bound = max(enumerator.lower_bound[depth], enumerator.next_bound[depth, place])
        if bound >= high:
            continue
        if depth < p - 1:
            work -= n * n
            enumerator.lower_bound[depth + 1] = max(bound, _branch_bound(data, enumerator, depth, total))
            if enumerator.lower_bound[depth + 1] < high:
                state[DEPTH], next_place[depth + 1] = depth + 1, place + 1
            continue
        work -= 4 * n
        fixed, capacity = 0.0, 0.0
        for k in hubs:
            fixed, capacity = fixed + data.fixed_cost[k], capacity + data.capacity[k]
        if capacity < total:  # the hubs must hold all flow
            continue
        # Without capacities every node would take its cheapest hub.
        bound = max(bound, fixed + _cheapest(enumerator.nearest, depth, enumerator.by_hub, hubs[depth]))
        if bound < high:
            work -= 100 * n * p
            bound = max(bound, set_bound(data, costs, hubs, data.reach, high))
        if low <= bound < high:
            enumerator.bounds[state[FOUND]] = bound
            for a in range(p):
                enumerator.sets[state[FOUND], a] = hubs[a]
            state[FOUND] += 1


@inner_kernel
def _branch_bound(data: ProblemData, enumerator: HubSetEnumerator, depth: int, total: float) -> float:
    """Fill the stack's next row, and bound the sets that complete it with later candidates.

    This is the Lagrangian bound with the chosen hubs fixed open. It holds for any multipliers, and at the
    lowered ones the chosen hubs have no savings to count.
    """
    by_hub, price = enumerator.by_hub, enumerator.price
    multiplier, outflow = enumerator.multiplier[depth + 1], data.outflow
    new, bound, capacity = enumerator.hubs[depth], 0.0, 0.0
    for i in range(len(multiplier)):
        enumerator.nearest[depth + 1, i] = min(enumerator.nearest[depth, i], by_hub[new, i])
        multiplier[i] = min(enumerator.multiplier[depth, i], by_hub[new, i] + price[new] * outflow[i])
        bound += multiplier[i]
    for k in enumerator.hubs[: depth + 1]:
        bound += data.fixed_cost[k] - price[k] * data.capacity[k]
        capacity += data.capacity[k]
    later, missing = enumerator.candidates[enumerator.next_place[depth] :], len(enumerator.hubs) - depth - 1
    terms, least = enumerator.scratch[0, : len(later)], enumerator.scratch[1]
    for place, k in enumerate(later):
        terms[place] = -data.capacity[k]
    if capacity - least_sum(terms, missing, least) < total:  # even the largest hubs cannot hold all flow
        return np.inf
    for place, k in enumerate(later):
        terms[place] = (
            data.fixed_cost[k]
            - price[k] * data.capacity[k]
            + savings(by_hub[k], multiplier, outflow, price[k])
        )
    next_bound = enumerator.next_bound[depth + 1, enumerator.next_place[depth] :]
    return _bound_next_hubs(bound, terms, missing - 1, least, next_bound)


@inner_kernel
def _bound_next_hubs(constant: float, terms: Floats, count: int, least: Floats, bounds: Floats) -> float:
    """Add to `constant` each term and the `count` least of those after it. Returns the least such bound."""
    rest, lowest = least_sum(terms[:0], count, least), np.inf
    for place in range(len(terms) - 1, -1, -1):
        bounds[place] = constant + terms[place] + rest
        lowest = min(lowest, bounds[place])
        if count > 0 and terms[place] < least[count - 1]:
            least[count - 1] = terms[place]
            rest = _sort_last(least[:count])
    return lowest


@inner_kernel
def _sort_last(values: Floats) -> float:
    """Move the last value to its place among the others, which ascend. Returns the sum of all."""
    total = values[-1]
    for place in range(len(values) - 1, 0, -1):
        total += values[place - 1]
        if values[place] < values[place - 1]:
            values[place], values[place - 1] = values[place - 1], values[place]
    return total


@summing_kernel
def _cheapest(nearest: Floats, depth: int, by_hub: Floats, k: int) -> float:
    total = 0.0
    for i in range(len(by_hub)):
        total += nearest[depth, i] if nearest[depth, i] < by_hub[k, i] else by_hub[k, i]
    return total
