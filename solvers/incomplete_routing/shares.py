"""One pair's flow, split over its routes so that those in use cost the same, as in a traffic equilibrium.

Flow that moves to a route raises that route's tolls, and lowers those of the route that it leaves.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.incomplete_routing.ledger import ROUTES, Ledger
from hubsweep.solvers.search.jit import inner_kernel

SHIFTS = 12
SAME = 1e-12
"""Prices this close, relatively, count as equal."""


class Row(NamedTuple):
    """Working space for one pair. A slot's toll is `raw`, but no less than `lowest`.

    The pair's whole flow would raise it by `step`. `change` marks the slots that a shift affects.
    `price` is each route's cost with tolls when last seen. `slot_of` is a resource's slot, or -1.
    """

    raw: Floats
    lowest: Floats
    step: Floats
    change: Floats
    price: Floats
    slot_of: Ints


def new_row(resources: int) -> Row:
    raw, lowest, step, change = np.zeros((4, resources))
    return Row(raw, lowest, step, change, np.zeros(ROUTES), np.full(resources, -1))


@inner_kernel
def route_price(ledger: Ledger, row: Row, q: int, route: int) -> float:
    price = ledger.cost[q, route]
    for place in range(ledger.size[q, route]):
        slot = ledger.route[q, route, place]
        price += max(row.raw[slot], row.lowest[slot])
    return price


@inner_kernel
def main_route(ledger: Ledger, q: int) -> int:
    main = 0
    for route in range(ledger.routes[q]):
        if ledger.share[q, route] > ledger.share[q, main]:
            main = route
    return main


@inner_kernel
def balance(ledger: Ledger, row: Row, q: int) -> None:
    """Shift flow from the dearest route in use to the cheapest, a few times."""
    count, price = ledger.routes[q], row.price
    for route in range(count):
        price[route] = route_price(ledger, row, q, route)
    for _ in range(SHIFTS if count > 1 else 0):
        source, target, dearest, cheapest = 0, 0, -np.inf, np.inf
        for route in range(count):
            paid = price[route] if ledger.share[q, route] > 0.0 else -np.inf
            source, dearest = route if paid > dearest else source, max(paid, dearest)
            target, cheapest = route if price[route] < cheapest else target, min(price[route], cheapest)
        if dearest - cheapest <= SAME * abs(cheapest):
            return
        excess = route_price(ledger, row, q, source) - route_price(ledger, row, q, target)
        if excess > 0.0:
            shift(ledger, row, q, source, target, excess)
        for route in (source, target):
            price[route] = route_price(ledger, row, q, route)


@inner_kernel
def shift(ledger: Ledger, row: Row, q: int, source: int, target: int, excess: float) -> None:
    """Shift as much flow as cannot make `target` dearer than `source`, which is dearer by `excess` now."""
    for route, sign in ((source, -1.0), (target, 1.0)):
        for place in range(ledger.size[q, route]):
            row.change[ledger.route[q, route, place]] += sign
    amount = ledger.share[q, source]
    for reach in (0.0, 1.0):  # first with the tolls that move at once, then also those that would start to
        slope = 0.0
        for route in (source, target):
            for place in range(ledger.size[q, route]):
                slot = ledger.route[q, route, place]
                rise = reach * amount * row.step[slot] * max(0.0, row.change[slot])
                if row.change[slot] != 0.0 and row.raw[slot] + rise > row.lowest[slot]:
                    slope += row.step[slot]
        if slope * amount > excess:
            amount = excess / slope
    for route, sign in ((source, -1.0), (target, 1.0)):
        ledger.share[q, route] += sign * amount
        for place in range(ledger.size[q, route]):
            slot = ledger.route[q, route, place]
            row.raw[slot] += row.change[slot] * amount * row.step[slot]
            row.change[slot] = 0.0
