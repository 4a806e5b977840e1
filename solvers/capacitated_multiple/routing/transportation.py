"""The cheapest split of the flows over a given hub set: a transportation problem with few sinks.

Successive shortest paths: every unit enters where it is cheapest after the hubs' multipliers (dual
feasibility). Overloads are passed along shortest paths between hubs, raising multipliers as needed, until
none is left. A dummy pair (n, n), free everywhere, fills the spare capacity, so any multipliers may start.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hubsweep.solvers.capacitated_multiple.design import CapacitatedDesign
from hubsweep.solvers.capacitated_multiple.instance import ProblemData
from hubsweep.solvers.capacitated_multiple.routing.lagrangian_bound import entry_costs
from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.search.jit import inner_kernel, kernel

PATHS_PER_CALL = 256


class Routing(NamedTuple):
    """`amounts[h, i, j]` enters at `hubs[h]`; `cost` includes the fixed costs."""

    hubs: Ints
    amounts: Floats
    multiplier: Floats
    cost: float

    def design(self) -> CapacitatedDesign:
        return CapacitatedDesign.from_amounts(self.hubs, self.amounts)


class TransportationState(NamedTuple):
    """Amounts, and the cheapest way to shift a unit from hub g to hub h.

    Among the flows of origin i, that shift adds `shift[g, h, i]` and moves the flow to
    `destination[g, h, i]`. `origin[g, h]` is the best i.
    """

    head: Floats
    tail: Floats
    amounts: Floats
    shift: Floats
    destination: Ints
    origin: Ints


def route(
    data: ProblemData,
    hubs: Ints,
    multiplier: Floats | None = None,
    should_stop: Callable[[float], bool] = lambda bound: False,
) -> Routing | None:
    """Route over `hubs`, which must have enough capacity.

    `should_stop` is given rising lower bounds on the cost. If it returns true, the result is None.
    """
    n, p = len(data.flow), len(hubs)
    multiplier = np.zeros(p) if multiplier is None else multiplier.copy()
    if p == 0:
        return Routing(hubs, np.zeros((0, n, n)), multiplier, 0.0)
    total, capacity = data.flow.sum(), data.capacity[hubs]
    flow = np.zeros((n + 1, n + 1))
    flow[:n, :n], flow[n, n] = data.flow, max(0.0, capacity.sum() - total)
    head, tail = entry_costs(data, hubs)
    state = TransportationState(
        head,
        tail,
        amounts=np.zeros((p, n + 1, n + 1)),
        shift=np.full((p, p, n + 1), math.inf),
        destination=np.zeros((p, p, n + 1), dtype=np.int64),
        origin=np.zeros((p, p), dtype=np.int64),
    )
    fixed = data.fixed_cost[hubs].sum()
    cost = fixed + _assign(state, flow, multiplier)
    excess = state.amounts.sum(axis=(1, 2)) - capacity
    while True:
        added, done = _relieve(state, multiplier, excess, 1e-14 * total)
        if done:
            break
        cost += added
        # Each unit is where it is cheapest after the multipliers, so this is their Lagrangian bound.
        if should_stop(cost + multiplier @ excess):
            return None
    cost = fixed + (state.amounts.sum(axis=2) * head).sum() + (state.amounts.sum(axis=1) * tail).sum()
    return Routing(hubs, state.amounts[:, :n, :n], multiplier - multiplier.min(), float(cost))


def best_design(data: ProblemData, hubs: Ints) -> CapacitatedDesign:
    routing = route(data, hubs)
    assert routing is not None
    return routing.design()


@kernel
def _assign(state: TransportationState, flow: Floats, multiplier: Floats) -> float:
    """Send each pair to its cheapest entry after `multiplier`; return the cost without the multipliers."""
    head, tail = state.head, state.tail
    cost = 0.0
    for i in range(len(flow)):
        for j in range(len(flow)):
            if flow[i, j] > 0:
                best, least = 0, np.inf
                for h in range(len(multiplier)):
                    if head[h, i] + tail[h, j] + multiplier[h] < least:
                        best, least = h, head[h, i] + tail[h, j] + multiplier[h]
                _add(state, best, i, j, flow[i, j])
                cost += flow[i, j] * (head[best, i] + tail[best, j])
    return cost


@inner_kernel
def _add(state: TransportationState, g: int, i: int, j: int, amount: float) -> None:
    head, tail, amounts, shift, destination, origin = state
    amounts[g, i, j] += amount
    for h in range(len(head)):
        extra = (head[h, i] - head[g, i]) + (tail[h, j] - tail[g, j])
        if extra < shift[g, h, i]:
            shift[g, h, i], destination[g, h, i] = extra, j
            if extra < shift[g, h, origin[g, h]]:
                origin[g, h] = i


@inner_kernel
def _remove(state: TransportationState, g: int, i: int, j: int, amount: float) -> None:
    head, tail, amounts, shift, destination, origin = state
    amounts[g, i, j] -= amount
    if amounts[g, i, j] > 0:
        return
    for h in range(len(head)):
        if h == g or destination[g, h, i] != j:
            continue
        least = np.inf
        for other in range(head.shape[1]):
            if amounts[g, i, other] > 0 and tail[h, other] - tail[g, other] < least:
                least, destination[g, h, i] = tail[h, other] - tail[g, other], other
        shift[g, h, i] = (head[h, i] - head[g, i]) + least
        if origin[g, h] == i:
            least = np.inf
            for other in range(head.shape[1]):
                if shift[g, h, other] < least:
                    least, origin[g, h] = shift[g, h, other], other


@kernel
def _relieve(
    state: TransportationState, multiplier: Floats, excess: Floats, noise: float
) -> tuple[float, bool]:
    """Shift flow along some paths. Return the cost that this adds, and whether all overloads are gone."""
    path = np.zeros((len(multiplier), 3), dtype=np.int64)
    added = 0.0
    for _ in range(PATHS_PER_CALL):
        source, emptiest = 0, 0.0
        for h in range(len(multiplier)):
            source = h if excess[h] > excess[source] else source
            emptiest = min(emptiest, excess[h])
        if excess[source] <= noise or emptiest >= 0:
            return added, True
        sink = _shortest_path(state, multiplier, excess, source, path)
        amount, h = min(excess[source], -excess[sink]), sink
        while h != source:
            amount, h = min(amount, state.amounts[path[h, 0], path[h, 1], path[h, 2]]), path[h, 0]
        h = sink
        while h != source:
            g, i, j = path[h, 0], path[h, 1], path[h, 2]
            added += amount * (state.head[h, i] - state.head[g, i] + state.tail[h, j] - state.tail[g, j])
            _add(state, h, i, j, amount)
            _remove(state, g, i, j, amount)
            h = g
        excess[source] -= amount
        excess[sink] += amount
    return added, False


@kernel
def _shortest_path(
    state: TransportationState, multiplier: Floats, excess: Floats, source: int, path: Ints
) -> int:
    """Dijkstra to the nearest hub with spare capacity, which is returned. The multipliers rise until the
    path has a reduced cost of zero.

    `path[h]` gets the hub before h, and the origin and destination of the flow that moves from there.
    """
    p = len(multiplier)
    distance, settled = np.zeros(p), np.zeros(p)
    for h in range(p):
        distance[h] = 0.0 if h == source else np.inf
    g = source
    while excess[g] >= 0:
        settled[g] = 1.0
        nearest = -1
        for h in range(p):
            if settled[h]:
                continue
            i = state.origin[g, h]
            j = state.destination[g, h, i]
            length = distance[g] + max(0.0, state.shift[g, h, i] + multiplier[h] - multiplier[g])
            # The flow that has just come to g could have gone straight to h at the same cost.
            if length < distance[h] and (g == source or i != path[g, 1] or j != path[g, 2]):
                distance[h], path[h, 0], path[h, 1], path[h, 2] = length, g, i, j
            if nearest < 0 or distance[h] < distance[nearest]:
                nearest = h
        g = nearest
    for h in range(p):
        if settled[h]:
            multiplier[h] += distance[g] - distance[h]
    return g
