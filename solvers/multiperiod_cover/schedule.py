"""Schedules, which say what is a hub when: their cost, and the cheapest one.

A schedule is a periods × n array of booleans.
"""

from collections import deque
from fractions import Fraction
from math import lcm
from typing import NamedTuple, Self

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.multiperiod_cover.instance import Instance


def schedule_cost(instance: Instance, is_hub: Bools) -> float:
    was_hub = np.concatenate([np.zeros_like(is_hub[:1]), is_hub[:-1]])
    return float(instance.open_cost[is_hub & ~was_hub].sum() + instance.close_cost[was_hub & ~is_hub].sum())


class FreeSites(NamedTuple):
    """What a schedule still chooses: `counts[t]` hubs among the free sites, which have these costs."""

    counts: Ints
    open_cost: Floats
    close_cost: Floats

    @classmethod
    def of(cls, instance: Instance) -> Self:
        free = instance.sites.free
        counts = np.array(instance.hub_counts) - len(instance.sites.open)
        return cls(counts, instance.open_cost[:, free], instance.close_cost[:, free])


def cheapest_schedule(instance: Instance) -> Bools:
    is_hub = np.tile(instance.sites.is_open, (instance.periods, 1))
    sites, free = FreeSites.of(instance), instance.sites.free
    if len(set(instance.hub_counts)) > 1:
        is_hub[:, free] = _cheapest_by_flow(sites)
    else:  # every design pays for its first hubs, and keeping them costs nothing more
        is_hub[:, free[np.argsort(sites.open_cost[0], kind="stable")[: sites.counts[0]]]] = True
    return is_hub


def _cheapest_by_flow(sites: FreeSites) -> Bools:
    """A minimum-cost flow in which each unit is a hub.

    Before each period, and after the last, stands a pool that supplies the rise in p or absorbs its fall.
    A unit passes a period on the arc of one node, which holds one unit. It reaches that arc from the same
    node's arc of the period before for nothing, or from the pool by opening; it returns to a pool by closing.
    """
    periods, n = sites.open_cost.shape
    closing = np.concatenate([sites.close_cost[1:], np.zeros((1, n))])
    opens, closes = _whole_numbers([sites.open_cost.ravel().tolist(), closing.ravel().tolist()])
    pool, source, sink = 2 * periods * n, 2 * periods * n + periods + 1, 2 * periods * n + periods + 2
    graph = _UnitFlow(sink + 1)
    # Node k of period t has the place t·n + k, and its arc runs from vertex 2·place to 2·place + 1.
    passes = [graph.add(2 * place, 2 * place + 1, 0) for place in range(periods * n)]
    for place in range(periods * n):
        graph.add(pool + place // n, 2 * place, opens[place])
        graph.add(2 * place + 1, pool + place // n + 1, closes[place])
        if place >= n:
            graph.add(2 * (place - n) + 1, 2 * place, 0)
    rises = np.diff([0, *sites.counts, 0])
    for t, rise in enumerate(rises):
        for _ in range(abs(rise)):
            graph.add(*((source, pool + t) if rise > 0 else (pool + t, sink)), 0)
    for _ in range(rises[rises > 0].sum()):
        graph.send_unit(source, sink)
    return np.array([not graph.free[arc] for arc in passes]).reshape(periods, n)


def _whole_numbers(rows: list[list[float]]) -> list[list[int]]:
    """Exact multiples of the costs: rounding could make a cycle of cost 0 look negative."""
    scale = lcm(*(cost.as_integer_ratio()[1] for row in rows for cost in row))
    return [[int(Fraction(cost) * scale) for cost in row] for row in rows]


class _UnitFlow:
    """Successive shortest paths on arcs of capacity 1. Arc `a ^ 1` undoes arc `a`."""

    def __init__(self, vertices: int) -> None:
        self.leaving: list[list[int]] = [[] for _ in range(vertices)]
        self.head: list[int] = []
        self.cost: list[int] = []
        self.free: list[bool] = []

    def add(self, tail: int, head: int, cost: int) -> int:
        arc = len(self.head)
        self.leaving[tail].append(arc)
        self.leaving[head].append(arc + 1)
        self.head += [head, tail]
        self.cost += [cost, -cost]
        self.free += [True, False]
        return arc

    def send_unit(self, source: int, sink: int) -> None:
        distance, entered_by = {source: 0}, {}
        queue, queued = deque([source]), {source}
        while queue:
            tail = queue.popleft()
            queued.remove(tail)
            for arc in self.leaving[tail]:
                head, length = self.head[arc], distance[tail] + self.cost[arc]
                if self.free[arc] and length < distance.get(head, length + 1):
                    distance[head], entered_by[head] = length, arc
                    if head not in queued:
                        queue.append(head)
                        queued.add(head)
        vertex = sink
        while vertex != source:
            arc = entered_by[vertex]
            self.free[arc], self.free[arc ^ 1] = False, True
            vertex = self.head[arc ^ 1]
