"""A Lagrangian bound on all hub sets at once, from the table of node costs.

On that table the problem is a capacitated p-median problem. Pay each node a `value` for being allocated
instead of demanding it, and put a `price` on each hub's room instead of limiting it. Each hub then has a
`worth` of its own, and the values plus the p least worths are a bound, for any values and prices ≥ 0.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.multimodal_cover.tariff import Data
from hubsweep.solvers.search.jit import inner_kernel, kernel, summing_kernel

STEPS = 400


class Duals(NamedTuple):
    value: Floats
    price: Floats
    worth: Floats


def location_bound(data: Data, by_hub: Floats, p: int, steps: int) -> tuple[float, Duals]:
    """The best bound of some subgradient steps. `by_hub[k, i]` is the cost of node i at hub k."""
    n = len(by_hub)
    duals = Duals(by_hub.min(axis=0), np.zeros(n), np.zeros(n))
    if np.isinf(duals.value).any() or np.isfinite(by_hub.diagonal()).sum() < p:
        return np.inf, duals  # a node that no hub can take, or too few nodes that can be hubs
    pace = data.size + (0.05 * data.size.mean() or 1.0)
    return _ascend(data, by_hub, p, pace, steps, duals), duals


@summing_kernel
def savings(cost: Floats, value: Floats, outflow: Floats, price: float) -> float:
    """What a hub gains, as a negative cost, by taking every node whose value exceeds its priced cost."""
    total = 0.0
    for i in range(len(cost)):
        net = cost[i] + price * outflow[i] - value[i]
        total += net if net < 0 else 0.0
    return total


@inner_kernel
def least_sum(values: Floats, count: int, places: Floats) -> float:
    """The sum of the `count` least `values`, which are left in order in `places`."""
    for place in range(count):
        places[place] = np.inf
    for value in values:
        place = count
        while place > 0 and value < places[place - 1]:
            if place < count:
                places[place] = places[place - 1]
            place -= 1
        if place < count:
            places[place] = value
    total = 0.0
    for place in range(count):
        total += places[place]
    return total


@kernel
def _ascend(data: Data, by_hub: Floats, p: int, pace: Floats, steps: int, best: Duals) -> float:
    n = len(by_hub)
    now, slope, least = Duals(best.value.copy(), np.zeros(n), np.zeros(n)), np.empty(n), np.empty(p)
    top, ambition, stalled = -np.inf, 0.2, 0
    for _ in range(steps):
        bound = _price_hubs(data, by_hub, now) + least_sum(now.worth, p, least)
        stalled += 1
        if bound > top:
            top, stalled = bound, 0
            for i in range(n):
                best.value[i], best.price[i], best.worth[i] = now.value[i], now.price[i], now.worth[i]
        elif stalled % 12 == 0:
            ambition /= 2
        _subgradient(data, by_hub, now, p, least[p - 1], slope)
        norm = 0.0
        for i in range(n):
            norm += pace[i] * slope[i] ** 2
        if norm == 0 or ambition < 1e-4:
            break
        for i in range(n):
            now.value[i] += (top + ambition * abs(top) - bound) / norm * pace[i] * slope[i]
    return top


@inner_kernel
def _price_hubs(data: Data, by_hub: Floats, duals: Duals) -> float:
    """Set each hub's price, by bisection, and its worth. Returns the sum of the values."""
    outflow, value, total = data.outflow, duals.value, 0.0
    for k in range(len(by_hub)):
        cost, low, high = by_hub[k], 0.0, 0.0
        if _load(cost, value, outflow, 0.0) > data.room[k]:
            high = -savings(cost, value, outflow, 0.0) / data.room[k]  # above it no load fills the room
            for _ in range(12):
                middle = (low + high) / 2
                low, high = (
                    (middle, high) if _load(cost, value, outflow, middle) > data.room[k] else (low, middle)
                )
        duals.price[k] = high
        duals.worth[k] = data.fixed_cost[k] - high * data.room[k] + savings(cost, value, outflow, high)
        if cost[k] == np.inf:
            duals.worth[k] = np.inf
        total += value[k]
    return total


@summing_kernel
def _load(cost: Floats, value: Floats, outflow: Floats, price: float) -> float:
    total = 0.0
    for i in range(len(cost)):
        total += outflow[i] if cost[i] + price * outflow[i] < value[i] else 0.0
    return total


@inner_kernel
def _subgradient(data: Data, by_hub: Floats, duals: Duals, p: int, limit: float, slope: Floats) -> None:
    """One less the number of open hubs that take each node. The open ones have a worth up to `limit`."""
    for i in range(len(slope)):
        slope[i] = 1.0
    for k in range(len(by_hub)):
        if duals.worth[k] <= limit and p > 0:
            p -= 1
            for i in range(len(slope)):
                if by_hub[k, i] + duals.price[k] * data.outflow[i] < duals.value[i]:
                    slope[i] -= 1
