"""The pairs' half of an iteration: each shifts flow between its routes, renews its tolls and is priced.

A toll rises by `step` × (the pair's share on the resource − the resource's level). The shares are those at
which the routes in use cost the same under the new tolls, as in a traffic equilibrium.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.arrays import Floats, Ints
from hubsweep.solvers.incomplete_routing.layout import Costs
from hubsweep.solvers.incomplete_routing.ledger import ROUTE_SIZE, ROUTES, Ledger
from hubsweep.solvers.incomplete_routing.pricing import Router, cheapest_route
from hubsweep.solvers.incomplete_routing.resources import FREE
from hubsweep.solvers.jit import inner_kernel, kernel


class Market(NamedTuple):
    """For each resource: its `level` from 0 to 1, and the `outlook`, where its last move would take it next.

    `income` sums its tolls, and `stiffness` the steps of those that answer to its level.
    """

    level: Floats
    outlook: Floats
    income: Floats
    stiffness: Floats


class Row(NamedTuple):
    """Working space for one pair. For each slot, its toll is `raw` but no less than `lowest`.

    `change` marks the slots that a shift of flow affects.
    `slot_of` is -1 for each resource, save while the pair is priced.
    """

    raw: Floats
    lowest: Floats
    step: Floats
    change: Floats
    slot_of: Ints


def new_row(resources: int) -> Row:
    raw, lowest, step, change = np.zeros((4, resources))
    return Row(raw, lowest, step, change, np.full(resources, -1))


@kernel
def update_pairs(
    costs: Costs,
    ledger: Ledger,
    market: Market,
    router: Router,
    row: Row,
    steps: Floats,
    first: int,
    end: int,
) -> float:
    """Update the pairs from `first` to `end`. Returns what their cheapest routes cost under the new tolls."""
    total = 0.0
    for q in range(first, end):
        _raise_tolls(ledger, market, row, q, steps[q, 0], steps[q, 1])
        _balance(ledger, row, q)
        _pay(ledger, market, row, q)
        total += _reroute(costs, ledger, router, row, q)
    return total


@inner_kernel
def _pay(ledger: Ledger, market: Market, row: Row, q: int) -> None:
    for slot in range(ledger.slots[q]):
        resource, step = ledger.resource[q, slot], row.step[slot]
        ledger.toll[q, slot] = max(row.raw[slot], row.lowest[slot])
        market.income[resource] += ledger.toll[q, slot]
        positive_at_level_0 = row.raw[slot] + step * market.outlook[resource] > 1e-9 * step
        market.stiffness[resource] += step if positive_at_level_0 or slot < ledger.own[q] else 0.0


@inner_kernel
def _reroute(costs: Costs, ledger: Ledger, router: Router, row: Row, q: int) -> float:
    slots = ledger.slots[q]
    for slot in range(slots):
        resource = ledger.resource[q, slot]
        router.toll[resource], row.slot_of[resource] = ledger.toll[q, slot], slot
    price, size = cheapest_route(costs, router, ledger.ends[q, 0], ledger.ends[q, 1])
    if price < np.inf and size <= min(ROUTE_SIZE, ledger.toll.shape[1] - slots):
        _learn(ledger, router, row, q, price, size)
    for slot in range(slots):
        resource = ledger.resource[q, slot]
        router.toll[resource], row.slot_of[resource] = 0.0, -1
    return price


@inner_kernel
def _raise_tolls(ledger: Ledger, market: Market, row: Row, q: int, step: float, own_step: float) -> None:
    for slot in range(ledger.slots[q]):
        # A pair uses its own resources exactly when they are built, so their tolls may have either sign.
        own = slot < ledger.own[q]
        row.step[slot], row.lowest[slot] = own_step if own else step, -np.inf if own else 0.0
        row.raw[slot] = ledger.toll[q, slot] - row.step[slot] * market.outlook[ledger.resource[q, slot]]
    for route in range(ledger.routes[q]):
        if ledger.share[q, route] > 0.0:
            for place in range(ledger.size[q, route]):
                slot = ledger.route[q, route, place]
                row.raw[slot] += row.step[slot] * ledger.share[q, route]


@inner_kernel
def _price(ledger: Ledger, row: Row, q: int, route: int) -> float:
    price = ledger.cost[q, route]
    for place in range(ledger.size[q, route]):
        slot = ledger.route[q, route, place]
        price += max(row.raw[slot], row.lowest[slot])
    return price


@inner_kernel
def _balance(ledger: Ledger, row: Row, q: int) -> None:
    """Compare each route with the main one, and shift flow to the cheaper of the two."""
    if ledger.routes[q] < 2:
        return
    for _ in range(2):
        main = 0
        for route in range(ledger.routes[q]):
            if ledger.share[q, route] > ledger.share[q, main]:
                main = route
        main_price, shifted = _price(ledger, row, q, main), False
        for route in range(ledger.routes[q]):
            excess = _price(ledger, row, q, route) - main_price
            source, target = (route, main) if excess > 0.0 else (main, route)
            if excess != 0.0 and ledger.share[q, source] > 0.0:
                _shift(ledger, row, q, source, target, abs(excess))
                main = route if ledger.share[q, route] > ledger.share[q, main] else main
                main_price, shifted = _price(ledger, row, q, main), True
        if not shifted:
            return


@inner_kernel
def _shift(ledger: Ledger, row: Row, q: int, source: int, target: int, excess: float) -> None:
    """Shift as much flow as cannot make `target` dearer than `source`."""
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


@inner_kernel
def _learn(ledger: Ledger, router: Router, row: Row, q: int, price: float, size: int) -> None:
    """Keep the route just priced if it beats all that the pair knows. It may replace the least used."""
    count, spare, spare_rank = ledger.routes[q], 0, (np.inf, 0.0)
    for route in range(count):
        known = _price(ledger, row, q, route)
        if known <= price + 1e-12 * abs(price):
            return
        if (ledger.share[q, route], -known) < spare_rank:
            spare, spare_rank = route, (ledger.share[q, route], -known)
    if count < ROUTES:
        spare, ledger.routes[q] = count, count + 1
        ledger.share[q, spare] = 0.0 if count else 1.0
    ledger.cost[q, spare], ledger.size[q, spare] = price, 0
    for place in range(size):
        resource = router.route[place]
        if router.fixed[resource] != FREE:
            continue
        slot = row.slot_of[resource]
        if slot < 0:
            slot = ledger.slots[q]
            ledger.resource[q, slot], ledger.toll[q, slot], ledger.slots[q] = resource, 0.0, slot + 1
        ledger.route[q, spare, ledger.size[q, spare]] = slot
        ledger.size[q, spare] += 1
        ledger.cost[q, spare] -= router.toll[resource]
