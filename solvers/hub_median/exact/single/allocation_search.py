"""A compiled depth-first search of the allocations, for a subproblem whose sites are all open.

It keeps the subproblem's potentials. When a node takes a site, what they understate of its transfers is added
to the other nodes' costs, so the costs of the allocated nodes are exact and those of the rest are lower
bounds. The transportation problem, in which nodes may split between sites, bounds the rest; its reduced costs
exclude sites. The heaviest node takes its best site first, and may then not take it.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.search.jit import inner_kernel, kernel
from hubsweep.solvers.search.transportation import (
    TransportSolution,
    new_transport_solution,
    solve_transportation,
)


class Allocation(NamedTuple):
    """The subproblem, in its own numbering. `linear[i, k]` includes the potentials."""

    linear: Floats
    flow: Floats
    transfer: Floats
    outflow: Floats
    room: Floats
    group_of: Ints
    potential: Floats


class Stack(NamedTuple):
    """By depth: the costs, the room left, the cost so far, and `length` waiting nodes, heaviest first."""

    linear: Floats
    room: Floats
    spent: Floats
    waiting: Ints
    length: Ints


def search_allocations(
    problem: Allocation, cutoff: float, margin: float, work: float
) -> tuple[bool, Ints | None, float]:
    """Whether the search ended within `work` steps, and the best allocation below `cutoff` with its cost.

    Each allocation found lowers the cutoff to `margin` below its cost.
    """
    n, m = problem.linear.shape
    stack = Stack(
        np.empty((n + 1, n, m)), np.empty((n + 1, m)), np.zeros(n + 1),
        np.empty((n + 1, n), dtype=np.int64), np.full(n + 1, n),
    )  # fmt: skip
    stack.linear[0], stack.room[0] = problem.linear, problem.room
    stack.waiting[0] = np.argsort(-problem.outflow, kind="stable")
    site_of, best = np.full((2, n), -1)
    finished, cost = _search(
        problem, stack, new_transport_solution(n, m), site_of, best, cutoff, margin, work
    )
    return finished, best if cost < np.inf else None, cost


@kernel
def _search(
    problem: Allocation, stack: Stack, transport: TransportSolution, site_of: Ints, best: Ints,
    cutoff: float, margin: float, work: float,
) -> tuple[bool, float]:  # fmt: skip
    depth, best_cost = 0, np.inf
    while depth >= 0 and work > 0:
        waiting, linear = stack.waiting[depth, : stack.length[depth]], stack.linear[depth]
        left = cutoff - stack.spent[depth]
        gap = left - solve_transportation(
            transport, linear, waiting, problem.outflow, stack.room[depth], left
        )
        work -= (len(waiting) + 4) * linear.shape[1] * (4 + _displaced(linear, waiting, transport.choice))
        if not gap > 0:
            depth -= 1
        elif len(waiting) == 0:
            best_cost = stack.spent[depth]
            cutoff, depth = best_cost - margin, depth - 1
            for i in range(len(best)):
                best[i] = site_of[i]
        elif not _exclude_and_settle(problem, stack, depth, transport.price, gap, site_of):
            i = waiting[0]
            _copy_down(stack, depth)
            _settle(problem, stack, depth + 1, 0, transport.choice[i], site_of)
            linear[i, transport.choice[i]] = np.inf
            depth += 1
    return depth < 0, best_cost


@inner_kernel
def _displaced(linear: Floats, waiting: Ints, choice: Ints) -> int:
    """The nodes that are not at their cheapest site. The transportation problem took a search for each."""
    count = 0
    for i in waiting:
        for k in range(linear.shape[1]):
            if linear[i, k] < linear[i, choice[i]]:
                count += 1
                break
    return count


@inner_kernel
def _exclude_and_settle(
    problem: Allocation, stack: Stack, depth: int, price: Floats, gap: float, site_of: Ints
) -> bool:
    """Exclude sites that are too small or too dear, and settle nodes with one left. True: bound again."""
    linear, waiting, room = stack.linear[depth], stack.waiting[depth], stack.room[depth]
    stale = False
    for i in waiting[: stack.length[depth]]:
        least = np.inf
        for k in range(len(price)):
            least = min(least, linear[i, k] + price[k] * problem.outflow[i])
        for k in range(len(price)):
            if linear[i, k] + price[k] * problem.outflow[i] - least >= gap:
                linear[i, k] = np.inf
            elif problem.outflow[i] > room[k]:
                linear[i, k], stale = np.inf, True
    for place in range(stack.length[depth] - 1, -1, -1):
        i, options, site = waiting[place], 0, 0
        for k in range(len(price)):
            if linear[i, k] < np.inf:
                options, site = options + 1, k
        if options == 1:
            _settle(problem, stack, depth, place, site, site_of)
            stale = True
    return stale


@inner_kernel
def _settle(problem: Allocation, stack: Stack, depth: int, place: int, l: int, site_of: Ints) -> None:
    """Give site l to the node at this `place` among the waiting ones."""
    linear, waiting, potential = stack.linear[depth], stack.waiting[depth], problem.potential
    j, last = waiting[place], len(potential) - 1
    site_of[j] = l
    stack.room[depth, l] -= problem.outflow[j]
    stack.spent[depth] += linear[j, l] if stack.room[depth, l] >= 0 else np.inf
    stack.length[depth] -= 1
    for later in range(place, stack.length[depth]):
        waiting[later] = waiting[later + 1]
    for i in waiting[: stack.length[depth]]:
        a, b = problem.group_of[i], problem.group_of[j]
        for k in range(linear.shape[1]):
            there = problem.transfer[k, l] - potential[0, a, b, k] - potential[last, b, a, l]
            back = problem.transfer[l, k] - potential[0, b, a, l] - potential[last, a, b, k]
            linear[i, k] += problem.flow[i, j] * there + problem.flow[j, i] * back


@inner_kernel
def _copy_down(stack: Stack, depth: int) -> None:
    stack.spent[depth + 1], stack.length[depth + 1] = stack.spent[depth], stack.length[depth]
    for k in range(stack.room.shape[1]):
        stack.room[depth + 1, k] = stack.room[depth, k]
    for place in range(stack.length[depth]):
        i = stack.waiting[depth + 1, place] = stack.waiting[depth, place]
        for k in range(stack.room.shape[1]):
            stack.linear[depth + 1, i, k] = stack.linear[depth, i, k]
