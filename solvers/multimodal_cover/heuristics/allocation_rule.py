"""How the tabu search allocates the nodes to a hub set. `tabu.py` says what is the paper's and what ours."""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.multimodal_cover.instance import COMBINATIONS, Instance
from hubsweep.solvers.multimodal_cover.problem_data import ProblemData, design_cost, trip_cost
from hubsweep.solvers.search.jit import inner_kernel, kernel


class AllocationRule(NamedTuple):
    """TC_ik / p is `near_rate[i]`·d_ik + `link_rate[i]`·(k's mean link to the hubs) + terms without k."""

    near_rate: Floats
    link_rate: Floats
    reallocate: bool
    repair: bool


def allocation_rule(instance: Instance, reallocate: bool, repair: bool = True) -> AllocationRule:
    params, flow = instance.params, instance.network.flow
    factors = [
        [params.fast_cost if digit == "1" else 1.0 for digit in row] for row in COMBINATIONS[params.modes]
    ]
    first, middle, last = np.sum(factors, axis=0)
    downward, upward = np.tril(flow, -1).sum(axis=1), np.triu(flow, 1).sum(axis=1)
    # A node that sends nothing is indifferent by the rule; it gets the nearest hub.
    near_rate = np.where(downward + upward > 0, first * downward + last * upward, 1e-100)
    return AllocationRule(near_rate, middle * (downward + upward), reallocate, repair)


@kernel
def allocate(data: ProblemData, rule: AllocationRule, chosen: Ints, hub_of: Ints) -> float:
    """Fill `hub_of` for the `chosen` hubs and return the design's cost, infinite if the rule fails."""
    hubs, residual = np.empty(len(chosen), dtype=np.int64), data.capacity - data.outflow
    hub_of[:] = -1
    for k in chosen:
        hub_of[k] = k
        if residual[k] < 0:
            return np.inf
    count = 0
    for k in range(len(hub_of)):  # in node order, so that ties fall the same way for any order of `chosen`
        if hub_of[k] == k:
            hubs[count] = k
            count += 1
    total_cost = _total_costs(data, rule, hubs)
    if rule.repair:
        allocated = _allocate_by_regret(data, total_cost, hubs, residual, hub_of)
    else:
        allocated = _allocate_as_preferred(data, total_cost, hubs, residual, hub_of)
    if not allocated:
        return np.inf
    while rule.reallocate and _move_nodes(data, hubs, residual, hub_of):
        pass
    return design_cost(data, hub_of)


@kernel
def _total_costs(data: ProblemData, rule: AllocationRule, hubs: Ints) -> Floats:
    total_cost = np.empty((len(data.outflow), len(hubs)))
    for a, k in enumerate(hubs):
        mean_link = 0.0
        for m in hubs:
            mean_link += data.link[k, m] / len(hubs)
        for i in range(len(total_cost)):
            total_cost[i, a] = rule.near_rate[i] * data.distance[i, k] + rule.link_rate[i] * mean_link
    return total_cost


@inner_kernel
def _allocate_as_preferred(
    data: ProblemData, total_cost: Floats, hubs: Ints, residual: Floats, hub_of: Ints
) -> bool:
    """The paper's rule: each node takes its hub of least TC. False if a hub overflows or a pair is late."""
    for i in range(len(hub_of)):
        if hub_of[i] < 0:
            choice = 0
            for a in range(len(hubs)):
                choice = a if total_cost[i, a] < total_cost[i, choice] else choice
            hub_of[i] = hubs[choice]
            residual[hub_of[i]] -= data.outflow[i]
            if residual[hub_of[i]] < 0:
                return False
    return design_cost(data, hub_of) < np.inf


@kernel
def _allocate_by_regret(
    data: ProblemData, total_cost: Floats, hubs: Ints, residual: Floats, hub_of: Ints
) -> bool:
    """Give each node, in order of regret per unit of outflow, the best hub that it can still have."""
    n, radius = len(hub_of), np.zeros(len(hubs))
    regret = np.empty(n)
    for i in range(n):
        least, second = np.inf, np.inf
        for cost in total_cost[i]:
            least, second = min(least, cost), min(second, max(least, cost))
        regret[i] = -1.0 if hub_of[i] >= 0 else (second - least) / max(data.outflow[i], 1e-100)
    for _ in range(n - len(hubs)):
        i = hubs[0]
        for other in range(n):
            i = other if regret[other] > regret[i] else i
        choice, least = 0, np.inf
        for a, k in enumerate(hubs):
            if (
                total_cost[i, a] < least
                and data.outflow[i] <= residual[k]
                and _on_time(data, hubs, radius, i, k)
            ):
                choice, least = a, total_cost[i, a]
        if least == np.inf:
            return False
        hub_of[i], regret[i] = hubs[choice], -1.0
        residual[hub_of[i]] -= data.outflow[i]
        radius[choice] = max(radius[choice], data.distance[i, hub_of[i]])
    return True


@inner_kernel
def _on_time(data: ProblemData, hubs: Ints, radius: Floats, i: int, k: int) -> bool:
    """Whether i, at hub k, reaches the farthest node so far of each hub. All `modes` allow 111."""
    for b, m in enumerate(hubs):
        if trip_cost(data.down, 1.0, data.distance[i, k], data.link[k, m], radius[b]) == np.inf:
            return False
    return True


@inner_kernel
def _move_nodes(data: ProblemData, hubs: Ints, residual: Floats, hub_of: Ints) -> bool:
    """Move each node to its cheapest hub that it fits, given the others. Returns whether any moved."""
    moved = False
    for i in range(len(hub_of)):
        if hub_of[i] == i:
            continue
        cost = _node_cost(data, hub_of, i, hub_of[i])
        for k in hubs:
            if k != hub_of[i] and data.outflow[i] <= residual[k]:
                candidate = _node_cost(data, hub_of, i, k)
                if candidate < cost * (1 - 1e-9):
                    residual[hub_of[i]] += data.outflow[i]
                    residual[k] -= data.outflow[i]
                    hub_of[i], cost, moved = k, candidate, True
    return moved


@inner_kernel
def _node_cost(data: ProblemData, hub_of: Ints, i: int, k: int) -> float:
    """The cost of all pairs with i, were it at hub k."""
    distance, link, weight = data.distance, data.link, data.weight
    total = 0.0
    for j in range(i):
        total += trip_cost(
            data.down, weight[i, j], distance[i, k], link[k, hub_of[j]], distance[hub_of[j], j]
        )
    for j in range(i + 1, len(hub_of)):
        total += trip_cost(data.up, weight[i, j], distance[i, k], link[k, hub_of[j]], distance[hub_of[j], j])
    return total
