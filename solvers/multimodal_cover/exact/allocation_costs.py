"""Linear allocation costs that underestimate the quadratic routing cost: Σ_i table[i, hub of i].

Each pair's cost is split into a part that depends on one node's hub and a part that depends on the
other's, such that for no two hubs the parts add up to more than the pair's true cost. The split starts from
a geometric guess and is then made valid against all choices, so it assumes nothing about the distances.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.multimodal_cover.exact.dual_ascent import least_priced
from hubsweep.solvers.multimodal_cover.problem_data import ProblemData, lower_to_trips
from hubsweep.solvers.search.jit import inner_kernel, kernel
from hubsweep.solvers.search.tolerances import ROUNDING_NOISE
from hubsweep.solvers.search.transportation import (
    TransportSolution,
    new_transport_solution,
    solve_transportation,
)

TRIPS_PER_CALL = 20_000_000
"""The work between two checks of the time limit."""


class AllocationCosts(NamedTuple):
    """`table[i, k]` is infinite where i cannot use hub k. The rest are work arrays for `set_bound`."""

    table: Floats
    cost: Floats
    capacity: Floats
    everyone: Ints
    relaxed: TransportSolution


class CandidateLegs(NamedTuple):
    """`access[i, a]` is the leg from node i to the candidate `nodes[a]`; `link[a, b]` joins two."""

    nodes: Ints
    access: Floats
    link: Floats


def access_costs(data: ProblemData, may_allocate: Bools, p: int) -> AllocationCosts:
    """The initial table: all of a node's flow travels the leg to its hub, at no less than the slow rate."""
    n = len(data.outflow)
    # A hub carries its own outflow, and its node's too.
    fits = data.outflow[:, None] * ~np.eye(n, dtype=bool) + data.outflow <= data.capacity
    table = np.where(fits & may_allocate, data.weight.sum(axis=1)[:, None] * data.distance, np.inf)
    return AllocationCosts(table, np.zeros((n, p)), np.zeros(p), np.arange(n), new_transport_solution(n, p))


def add_pair_costs(
    data: ProblemData, table: Floats, candidates: Ints, alpha: float, p: int, run: Run
) -> None:
    """Add the hub links and the fast legs, pair by pair. The table is valid after any number of pairs."""
    n = len(table)
    spoke = np.sort(data.distance, axis=1)[:, n // (2 * p)].copy()  # a typical distance to one's hub
    legs = CandidateLegs(
        candidates, data.distance.take(candidates, axis=1), data.link[candidates].take(candidates, axis=1)
    )
    rows = max(1, TRIPS_PER_CALL // (n * len(candidates) ** 2))
    for first in range(0, n, rows):
        if run.elapsed > run.time_limit / 2:
            return
        _split_pairs(data, legs, table, alpha, spoke, first, min(n, first + rows))


@inner_kernel
def set_bound(data: ProblemData, costs: AllocationCosts, hubs: Ints, reach: float, cutoff: float) -> float:
    """A bound on the designs with these hubs: the table's cheapest allocation if nodes may be split.

    Leaves in `costs.cost` the table's columns, infinite where a hub makes some trip longer than `reach`.
    """
    cost, table, fixed = costs.cost, costs.table, 0.0
    for a, k in enumerate(hubs):
        for i in range(len(table)):
            cost[i, a] = table[i, k]
        for m in hubs:
            if m != k:
                cost[m, a] = np.inf
        costs.capacity[a] = data.capacity[k]
        fixed += data.fixed_cost[k]
    if not _propagate_deadline(data, cost, hubs, reach):
        return np.inf
    bound = solve_transportation(
        costs.relaxed, cost, costs.everyone, data.outflow, costs.capacity, 1.001 * cutoff - fixed
    )
    return fixed + bound


@inner_kernel
def fix_by_reduced_cost(data: ProblemData, costs: AllocationCosts, hubs: Ints, upper_bound: float) -> None:
    """After `set_bound`, forbid in `costs.cost` what no design below `upper_bound` does.

    At any prices ≥ 0 on the capacities, a design costs at least the Lagrangian bound plus each node's regret.
    """
    cost, price, gap = costs.cost, costs.relaxed.price, upper_bound * (1 + ROUNDING_NOISE)
    for a, k in enumerate(hubs):
        gap -= data.fixed_cost[k] - price[a] * data.capacity[k] * (1 + ROUNDING_NOISE)
    for i in range(len(cost)):
        gap -= least_priced(cost, price, i, data.outflow[i])
    for i in range(len(cost)):
        least = least_priced(cost, price, i, data.outflow[i])
        for a in range(len(hubs)):
            if cost[i, a] + price[a] * data.outflow[i] - least > gap:
                cost[i, a] = np.inf


@inner_kernel
def _propagate_deadline(data: ProblemData, cost: Floats, hubs: Ints, reach: float) -> bool:
    """Forbid a hub for a node if from there some other node is out of reach by every hub that it may have.

    That pair would miss the deadline even with every leg fast. False if a node is left with no hub.
    """
    distance, changed = data.distance, reach < np.inf
    while changed:
        changed = False
        for a, k in enumerate(hubs):
            farthest, longest, second = -1, 0.0, 0.0
            for j in range(len(cost)):
                onward = np.inf
                for b, m in enumerate(hubs):
                    if cost[j, b] < np.inf:
                        onward = min(onward, data.link[k, m] + distance[m, j])
                if onward > longest:
                    farthest, longest, second = j, onward, longest
                elif onward > second:
                    second = onward
            if longest == np.inf:
                return False
            for i in range(len(cost)):
                if distance[k, i] + (second if i == farthest else longest) > reach and cost[i, a] < np.inf:
                    cost[i, a], changed = np.inf, True
    return True


@kernel
def _split_pairs(
    data: ProblemData, legs: CandidateLegs, table: Floats, alpha: float, spoke: Floats, first: int, end: int
) -> None:
    (candidates, access, link), distance = legs, data.distance
    own, partner = np.empty(len(candidates)), np.empty(len(candidates))
    for i in range(first, end):
        for j in range(i):
            weight, rate = data.weight[i, j], _marginal_rate(data, spoke[i] + data.link[i, j] + spoke[j])
            for a in range(len(candidates)):
                own[a], partner[a] = np.inf, np.inf
            for a, k in enumerate(candidates):
                if table[i, k] < np.inf:
                    guess = weight * rate * (access[i, a] + alpha * _detour(distance, i, j, k))
                    lower_to_trips(partner, data.down, weight, access[i, a], link[a], access[j], guess)
            # This makes the split valid: own[a] is the least that any hub of j leaves of the pair's cost.
            for b, m in enumerate(candidates):
                if table[j, m] < np.inf and partner[b] < np.inf:
                    lower_to_trips(own, data.up, weight, access[j, b], link[b], access[i], partner[b])
            for a, k in enumerate(candidates):
                table[i, k] += own[a] - weight * access[i, a]
                table[j, k] += partner[a] - weight * access[j, a]


@inner_kernel
def _marginal_rate(data: ProblemData, length: float) -> float:
    """A guess at what one more unit of length costs a trip: past the deadline, more of it must go fast."""
    modes = data.down
    lateness = min(1.0, max(0.0, (length / modes.deadline - 0.8) / 0.4))
    return 1 + lateness * min(modes.premium * modes.length_per_time, 2 * modes.premium)


@inner_kernel
def _detour(distance: Floats, i: int, j: int, k: int) -> float:
    """A guess at how much longer the hub link gets if i uses hub k: how far k lies behind i, seen from j."""
    if distance[i, j] == 0:
        return 0.0
    behind = (distance[j, k] ** 2 - distance[i, k] ** 2 - distance[i, j] ** 2) / (2 * distance[i, j])
    return min(distance[i, k], max(-distance[i, k], behind))
