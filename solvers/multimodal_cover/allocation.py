"""The best allocation to a hub set, by depth-first branch and bound.

Each level of the stack is a partial allocation. A branch gives one node one hub on the next level, and bars
that hub for it on the present one, which is taken up again afterwards.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.multimodal_cover.messages import Charges, guess_charges, least_priced, sweep
from hubsweep.solvers.multimodal_cover.node_costs import NodeCosts, set_bound
from hubsweep.solvers.multimodal_cover.tariff import Data, trip_cost
from hubsweep.solvers.multimodal_cover.transport import Plan, transport
from hubsweep.solvers.search.jit import inner_kernel, kernel

ROUNDING = 1e-10
"""A bound this close to the best cost, relatively, has met it."""

WORTHWHILE = 0.1
"""Sweeps go on while a pair of them closes this share of the gap."""

WORK_PER_CALL = 20_000_000
"""The work between two looks at the clock, in trips costed."""

DEPTH, NODES, WORK = range(3)


class Tree(NamedTuple):
    hubs: Ints
    slot: Ints  # [level, node]: the place in `hubs` of its hub, or −1 while it is free
    known: Floats  # [level, node, slot]: the cost of its pairs with allocated nodes; infinite if barred
    room: Floats  # [level, slot]: what is left
    paid: Floats  # [level]: the fixed costs and the pairs among allocated nodes
    floor: Floats  # [level]: a bound
    rising: Ints  # the free nodes, in both orders
    falling: Ints
    counts: Ints  # DEPTH (−1 when the search is over), NODES visited, WORK done in trips costed
    best_hub_of: Ints  # the best design over all hub sets,
    best_cost: Floats  # and its cost, as one element


def new_tree(n: int, p: int) -> Tree:
    levels = n - p + 1
    rising, falling, best_hub_of = np.zeros((3, n), dtype=np.int64)
    paid, floor = np.zeros((2, levels))
    return Tree(
        np.zeros(p, dtype=np.int64), np.zeros((levels, n), dtype=np.int64), np.zeros((levels, n, p)),
        np.zeros((levels, p)), paid, floor, rising, falling, np.zeros(3, dtype=np.int64), best_hub_of,
        np.full(1, np.inf),
    )  # fmt: skip


@kernel
def search_sets(
    data: Data,
    costs: NodeCosts,
    charges: Charges,
    tree: Tree,
    sets: Ints,
    bounds: Floats,
    work: int,
    resume: bool,
) -> tuple[int, float]:
    """Search hub sets in turn, for about `work` each, and stop at the first that is left unfinished.

    Returns how many were tried, and a bound on what is left of the last: infinite if nothing is. With
    `resume`, the one set given is the one that the last call left unfinished.
    """
    stop = tree.counts[WORK] + WORK_PER_CALL
    for place in range(len(bounds)):
        if bounds[place] >= tree.best_cost[0] * (1 - ROUNDING):
            continue
        if not resume:
            _open_set(data, costs, charges, tree, sets[place], bounds[place])
        left = _search(data, charges, costs.plan, tree, work)
        if left < np.inf or tree.counts[WORK] >= stop:
            return place + 1, left
    return len(bounds), np.inf


@inner_kernel
def _open_set(data: Data, costs: NodeCosts, charges: Charges, tree: Tree, hubs: Ints, floor: float) -> None:
    """Start the search of a hub set that is known to cost at least `floor`."""
    tree.counts[DEPTH], tree.paid[0] = 0, 0.0
    tree.counts[WORK] += 10 * len(tree.rising) * len(hubs) ** 2
    known, root = tree.known[0], tree.counts[DEPTH]  # a literal 0 would compile the callees twice
    tree.floor[0] = max(floor, set_bound(data, costs, hubs, data.reach, np.inf))
    for a, k in enumerate(hubs):
        tree.hubs[a], tree.room[0, a] = k, data.room[k]
        tree.paid[0] += data.fixed_cost[k]
        for i in range(len(known)):
            tree.slot[0, i], known[i, a] = -1, 0.0 if costs.cost[i, a] < np.inf else np.inf
    for a, k in enumerate(hubs):
        _assign(data, tree, root, k, a)
    guess_charges(data, charges, hubs, tree.rising[: _list_free(tree, root)], costs.plan.choice)


@inner_kernel
def _search(data: Data, charges: Charges, plan: Plan, tree: Tree, work: int) -> float:
    """Go on for about `work`, and return a bound on what is left. The lowest level has the least."""
    counts, stop = tree.counts, tree.counts[WORK] + work
    while counts[DEPTH] >= 0 and counts[WORK] < stop:
        level = counts[DEPTH]
        counts[NODES] += 1
        if _survives(data, charges, plan, tree, level):
            _branch(data, charges, plan, tree, level)
            counts[DEPTH] += 1
        else:
            counts[DEPTH] -= 1
    return np.inf if counts[DEPTH] < 0 else tree.floor[0]


@inner_kernel
def _survives(data: Data, charges: Charges, plan: Plan, tree: Tree, level: int) -> bool:
    """Raise a level's bound while that pays. False if it holds no better design, or no more than one."""
    cutoff = tree.best_cost[0] * (1 - ROUNDING)
    known, room, last = tree.known[level], tree.room[level], -np.inf
    while tree.floor[level] < cutoff and _propagate(data, tree, level):
        count, paid = _list_free(tree, level), tree.paid[level]
        if count == 0:
            _keep_if_better(tree, level)
            return False
        gap = np.inf
        for nodes, tariff in ((tree.rising[:count], data.down), (tree.falling[:count], data.up)):
            tree.counts[WORK] += (count * len(room)) ** 2 // 2 + 200
            if not sweep(data, tariff, charges, tree.hubs, nodes, known, plan.price, gap):
                return False
            # Valid charges make the beliefs a bound on the pairs of free nodes, and splitting only helps.
            bound = paid + transport(plan, charges.belief, nodes, data.outflow, room, cutoff - paid)
            if bound >= cutoff:
                return False
            gap = cutoff - bound
        tree.floor[level] = max(tree.floor[level], bound)
        if bound - last < WORTHWHILE * gap or gap == np.inf:
            return True
        last = bound
    return False


@inner_kernel
def _propagate(data: Data, tree: Tree, level: int) -> bool:
    """Bar hubs without room, and allocate nodes with one hub left. False if a node has none."""
    known, room, slot = tree.known[level], tree.room[level], tree.slot[level]
    changed = True
    while changed:
        changed = False
        for i in range(len(slot)):
            if slot[i] >= 0:
                continue
            options, only = 0, slot[i]
            for a in range(len(room)):
                if data.outflow[i] > room[a]:
                    known[i, a] = np.inf
                if known[i, a] < np.inf:
                    options, only = options + 1, a
            if options == 0:
                return False
            if options == 1:
                _assign(data, tree, level, i, only)
                changed = True
    return tree.paid[level] < np.inf


@inner_kernel
def _assign(data: Data, tree: Tree, level: int, i: int, a: int) -> None:
    """Give node i the hub in slot a. Its pairs with the free nodes become known costs of theirs."""
    known, slot, hubs, distance, link = (
        tree.known[level],
        tree.slot[level],
        tree.hubs,
        data.distance,
        data.link,
    )
    slot[i], k = a, hubs[a]
    tree.paid[level] += known[i, a]
    tree.room[level, a] -= data.outflow[i]
    for j in range(len(slot)):
        if slot[j] < 0:
            tariff = data.down if j < i else data.up
            for b, m in enumerate(hubs):
                if known[j, b] < np.inf:
                    known[j, b] += trip_cost(
                        tariff, data.weight[i, j], distance[i, k], link[k, m], distance[m, j]
                    )


@inner_kernel
def _list_free(tree: Tree, level: int) -> int:
    count = 0
    for i in range(len(tree.rising)):
        if tree.slot[level, i] < 0:
            tree.rising[count] = i
            count += 1
    for place in range(count):
        tree.falling[place] = tree.rising[count - 1 - place]
    return count


@inner_kernel
def _keep_if_better(tree: Tree, level: int) -> None:
    if tree.paid[level] < tree.best_cost[0]:
        tree.best_cost[0] = tree.paid[level]
        for i in range(len(tree.best_hub_of)):
            tree.best_hub_of[i] = tree.hubs[tree.slot[level, i]]


@inner_kernel
def _branch(data: Data, charges: Charges, plan: Plan, tree: Tree, level: int) -> None:
    """Branch on a heavy node whose hub is in doubt, and try first the hub that the bound gives it."""
    known, belief, price, p = tree.known, charges.belief, plan.price, len(tree.hubs)
    gap = tree.best_cost[0] - tree.floor[level]
    node, top = 0, -1.0
    for i in range(len(belief)):
        tree.slot[level + 1, i] = tree.slot[level, i]
        if tree.slot[level, i] >= 0:
            continue
        outflow, second = data.outflow[i], np.inf
        for a in range(p):
            known[level + 1, i, a] = known[level, i, a]
            if a != plan.choice[i]:
                second = min(second, belief[i, a] + price[a] * outflow)
        margin = second - least_priced(belief, price, i, outflow)
        score = data.size[i] * (1 - margin / gap) ** 4 if margin < gap else 0.0
        if score > top:
            node, top = i, score
    for a in range(p):
        tree.room[level + 1, a] = tree.room[level, a]
    tree.paid[level + 1], tree.floor[level + 1] = tree.paid[level], tree.floor[level]
    _assign(data, tree, level + 1, node, plan.choice[node])
    known[level, node, plan.choice[node]] = np.inf
