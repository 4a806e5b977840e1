"""The best allocation to a hub set, by depth-first branch and bound.

Each level of the stack is a partial allocation. A branch gives one node one hub on the next level, and
forbids that hub for it on the present one, which is taken up again afterwards.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.multimodal_cover.exact.allocation_costs import (
    AllocationCosts,
    fix_by_reduced_cost,
    set_bound,
)
from hubsweep.solvers.multimodal_cover.exact.dual_ascent import (
    Messages,
    initialise_messages,
    least_priced,
    sweep,
)
from hubsweep.solvers.multimodal_cover.problem_data import ProblemData, trip_cost
from hubsweep.solvers.search.jit import inner_kernel, kernel
from hubsweep.solvers.search.tolerances import SUM_BOUND_GAP
from hubsweep.solvers.search.transportation import TransportSolution, solve_transportation

MIN_PROGRESS = 0.1
"""Sweeps go on while a pair of them closes this share of the gap."""

WORK_PER_CALL = 20_000_000
"""The work between two checks of the time limit, in trip costs computed."""

DEPTH, NODES, WORK = range(3)


class AllocationStack(NamedTuple):
    """The depth-first search's stack, and the incumbent as the kernels see it."""

    hubs: Ints
    slot: Ints  # [level, node]: the place in `hubs` of its hub, or −1 while it is free
    linear_cost: Floats  # [level, node, slot]: the cost of its pairs with allocated nodes; inf if forbidden
    residual: Floats  # [level, slot]: the residual capacity
    decided_cost: Floats  # [level]: the fixed costs and the pairs among allocated nodes
    lower_bound: Floats  # [level]
    forward: Ints  # the free nodes, in both orders
    backward: Ints
    counts: Ints  # DEPTH (−1 when the search is over), NODES visited, WORK done
    best_hub_of: Ints  # the best design over all hub sets,
    upper_bound: Floats  # and its cost, or a lower ceiling on the designs sought, as one element


def new_stack(n: int, p: int) -> AllocationStack:
    levels = n - p + 1
    forward, backward, best_hub_of = np.zeros((3, n), dtype=np.int64)
    decided_cost, lower_bound = np.zeros((2, levels))
    return AllocationStack(
        np.zeros(p, dtype=np.int64), np.zeros((levels, n), dtype=np.int64), np.zeros((levels, n, p)),
        np.zeros((levels, p)), decided_cost, lower_bound, forward, backward, np.zeros(3, dtype=np.int64),
        best_hub_of, np.full(1, np.inf),
    )  # fmt: skip


def keep_core(
    data: ProblemData, messages: Messages, relaxed: TransportSolution, stack: AllocationStack, size: int
) -> None:
    """Narrow a search that has just branched at its root to its first branch, and there to each node's best
    hub and the `size` other choices of least regret. What is left of the search then bounds nothing."""
    free = np.flatnonzero(stack.slot[1] < 0)
    priced = messages.belief[free] + data.outflow[free, None] * relaxed.price
    regret = priced - priced.min(axis=1, keepdims=True)
    if len(free) + size < regret.size:
        largest = np.sort(regret, axis=None)[len(free) + size - 1]
        stack.linear_cost[1, free] = np.where(regret > largest, np.inf, stack.linear_cost[1, free])
    stack.lower_bound[0] = np.inf


@kernel
def search_sets(
    data: ProblemData,
    costs: AllocationCosts,
    messages: Messages,
    stack: AllocationStack,
    sets: Ints,
    bounds: Floats,
    work: int,
    resume: bool,
) -> tuple[int, float]:
    """Search hub sets in turn, for about `work` each, and stop at the first that is left unfinished.

    Returns how many were tried, and a bound on what is left of the last: infinite if nothing is. With
    `resume`, the one set given is the one that the last call left unfinished.
    """
    stop = stack.counts[WORK] + WORK_PER_CALL
    for place in range(len(bounds)):
        if bounds[place] >= stack.upper_bound[0] * (1 - SUM_BOUND_GAP):
            continue
        if not resume:
            _initialise_root(data, costs, messages, stack, sets[place], bounds[place])
        left = _search(data, messages, costs.relaxed, stack, work)
        if left < np.inf or stack.counts[WORK] >= stop:
            return place + 1, left
    return len(bounds), np.inf


@inner_kernel
def _initialise_root(
    data: ProblemData,
    costs: AllocationCosts,
    messages: Messages,
    stack: AllocationStack,
    hubs: Ints,
    lower_bound: float,
) -> None:
    """Start the search of a hub set that is known to cost at least `lower_bound`."""
    stack.counts[DEPTH], stack.decided_cost[0] = 0, 0.0
    stack.counts[WORK] += 10 * len(stack.forward) * len(hubs) ** 2
    linear_cost = stack.linear_cost[0]
    root = stack.counts[DEPTH]  # a literal 0 would compile the callees twice
    stack.lower_bound[0] = max(lower_bound, set_bound(data, costs, hubs, data.reach, np.inf))
    fix_by_reduced_cost(data, costs, hubs, stack.upper_bound[0])
    for a, k in enumerate(hubs):
        stack.hubs[a], stack.residual[0, a] = k, data.capacity[k]
        stack.decided_cost[0] += data.fixed_cost[k]
        for i in range(len(linear_cost)):
            stack.slot[0, i], linear_cost[i, a] = -1, 0.0 if costs.cost[i, a] < np.inf else np.inf
    for a, k in enumerate(hubs):
        _assign(data, stack, root, k, a)
    initialise_messages(data, messages, hubs, stack.forward[: _list_free(stack, root)], costs.relaxed.choice)


@inner_kernel
def _search(
    data: ProblemData, messages: Messages, relaxed: TransportSolution, stack: AllocationStack, work: int
) -> float:
    """Go on for about `work`, and bound what is left. All of it lies below level 0, whose bound holds."""
    counts, stop = stack.counts, stack.counts[WORK] + work
    while counts[DEPTH] >= 0 and counts[WORK] < stop:
        level = counts[DEPTH]
        counts[NODES] += 1
        if _bound_level(data, messages, relaxed, stack, level):
            _branch(data, messages, relaxed, stack, level)
            counts[DEPTH] += 1
        else:
            counts[DEPTH] -= 1
    return np.inf if counts[DEPTH] < 0 else stack.lower_bound[0]


@inner_kernel
def _bound_level(
    data: ProblemData, messages: Messages, relaxed: TransportSolution, stack: AllocationStack, level: int
) -> bool:
    """Raise a level's bound by dual ascent until that stalls. False if the level is pruned or is a leaf."""
    cutoff = stack.upper_bound[0] * (1 - SUM_BOUND_GAP)
    linear_cost, residual, last = stack.linear_cost[level], stack.residual[level], -np.inf
    while stack.lower_bound[level] < cutoff and _propagate(data, stack, level):
        count, decided_cost = _list_free(stack, level), stack.decided_cost[level]
        if count == 0:
            _keep_if_better(stack, level)
            return False
        gap = np.inf
        for nodes, modes in ((stack.forward[:count], data.down), (stack.backward[:count], data.up)):
            stack.counts[WORK] += (count * len(residual)) ** 2 // 2 + 200
            if not sweep(data, modes, messages, stack.hubs, nodes, linear_cost, relaxed.price, gap):
                return False
            # Dual feasible messages make the beliefs underestimate the cost of the free nodes, and letting
            # nodes split between hubs is a relaxation.
            bound = decided_cost + solve_transportation(
                relaxed, messages.belief, nodes, data.outflow, residual, cutoff - decided_cost
            )
            if bound >= cutoff:
                return False
            gap = cutoff - bound
        stack.lower_bound[level] = max(stack.lower_bound[level], bound)
        if bound - last < MIN_PROGRESS * gap or gap == np.inf:
            return True
        last = bound
    return False


@inner_kernel
def _propagate(data: ProblemData, stack: AllocationStack, level: int) -> bool:
    """Forbid hubs that a node no longer fits, and allocate nodes with one hub left. False if one has none."""
    linear_cost, residual, slot = stack.linear_cost[level], stack.residual[level], stack.slot[level]
    changed = True
    while changed:
        changed = False
        for i in range(len(slot)):
            if slot[i] >= 0:
                continue
            options, only = 0, slot[i]
            for a in range(len(residual)):
                if data.outflow[i] > residual[a]:
                    linear_cost[i, a] = np.inf
                if linear_cost[i, a] < np.inf:
                    options, only = options + 1, a
            if options == 0:
                return False
            if options == 1:
                _assign(data, stack, level, i, only)
                changed = True
    return stack.decided_cost[level] < np.inf


@inner_kernel
def _assign(data: ProblemData, stack: AllocationStack, level: int, i: int, a: int) -> None:
    """Give node i the hub in slot a. Its pairs with the free nodes become linear costs of theirs."""
    linear_cost, slot, hubs = stack.linear_cost[level], stack.slot[level], stack.hubs
    distance, link = data.distance, data.link
    slot[i], k = a, hubs[a]
    stack.decided_cost[level] += linear_cost[i, a]
    stack.residual[level, a] -= data.outflow[i]
    for j in range(len(slot)):
        if slot[j] < 0:
            modes = data.down if j < i else data.up
            for b, m in enumerate(hubs):
                if linear_cost[j, b] < np.inf:
                    linear_cost[j, b] += trip_cost(
                        modes, data.weight[i, j], distance[i, k], link[k, m], distance[m, j]
                    )


@inner_kernel
def _list_free(stack: AllocationStack, level: int) -> int:
    count = 0
    for i in range(len(stack.forward)):
        if stack.slot[level, i] < 0:
            stack.forward[count] = i
            count += 1
    for place in range(count):
        stack.backward[place] = stack.forward[count - 1 - place]
    return count


@inner_kernel
def _keep_if_better(stack: AllocationStack, level: int) -> None:
    if stack.decided_cost[level] < stack.upper_bound[0]:
        stack.upper_bound[0] = stack.decided_cost[level]
        for i in range(len(stack.best_hub_of)):
            stack.best_hub_of[i] = stack.hubs[stack.slot[level, i]]


@inner_kernel
def _branch(
    data: ProblemData, messages: Messages, relaxed: TransportSolution, stack: AllocationStack, level: int
) -> None:
    """Branch on a node of large flow and small regret, and try first its hub in the relaxation."""
    linear_cost, belief, price, p = stack.linear_cost, messages.belief, relaxed.price, len(stack.hubs)
    gap = stack.upper_bound[0] - stack.lower_bound[level]
    node, best_score = 0, -1.0
    for i in range(len(belief)):
        stack.slot[level + 1, i] = stack.slot[level, i]
        if stack.slot[level, i] >= 0:
            continue
        outflow, second = data.outflow[i], np.inf
        for a in range(p):
            linear_cost[level + 1, i, a] = linear_cost[level, i, a]
            if a != relaxed.choice[i]:
                second = min(second, belief[i, a] + price[a] * outflow)
        regret = second - least_priced(belief, price, i, outflow)
        score = data.size[i] * (1 - regret / gap) ** 4 if regret < gap else 0.0
        if score > best_score:
            node, best_score = i, score
    for a in range(p):
        stack.residual[level + 1, a] = stack.residual[level, a]
    stack.decided_cost[level + 1] = stack.decided_cost[level]
    stack.lower_bound[level + 1] = stack.lower_bound[level]
    _assign(data, stack, level + 1, node, relaxed.choice[node])
    linear_cost[level, node, relaxed.choice[node]] = np.inf
