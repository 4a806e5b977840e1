"""The pairs' half of an iteration: each renews its tolls, and finds its cheapest route under them.

A toll moves by the pair's step times (the share of its flow on the resource − the resource's outlook).
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.incomplete_routing.layout import Costs
from hubsweep.solvers.incomplete_routing.ledger import ROUTE_SIZE, ROUTES, Ledger
from hubsweep.solvers.incomplete_routing.pricing import Router, cheapest_route
from hubsweep.solvers.incomplete_routing.resources import FREE
from hubsweep.solvers.incomplete_routing.shares import SAME, Row, balance, main_route, route_price, shift
from hubsweep.solvers.search.jit import inner_kernel, kernel

SEARCHES = 3


class Market(NamedTuple):
    """For each resource: its `level` from 0 to 1, and the `outlook`, where its last move would take it next.

    `income` sums its tolls, and `stiffness` the steps of those that answer to its level.
    For each pair: the `step` of its tolls, and the `own_step` of those on its own resources.
    """

    level: Floats
    outlook: Floats
    income: Floats
    stiffness: Floats
    step: Floats
    own_step: Floats


@kernel
def update_pairs(
    costs: Costs, ledger: Ledger, market: Market, router: Router, row: Row, first: int, end: int
) -> float:
    """Update the pairs from `first` to `end`. Returns what their cheapest routes cost under the new tolls."""
    total = 0.0
    for q in range(first, end):
        _move_tolls(ledger, market, row, q)
        balance(ledger, row, q)
        total += _reroute(costs, ledger, market, router, row, q)
        _pay(ledger, market, router, row, q)
    return total


@inner_kernel
def _move_tolls(ledger: Ledger, market: Market, row: Row, q: int) -> None:
    for slot in range(ledger.slots[q]):
        # A pair uses its own resources exactly when they are built, so their tolls may have either sign.
        own = slot < ledger.own[q]
        row.step[slot] = market.own_step[q] if own else market.step[q]
        row.raw[slot], row.lowest[slot] = ledger.toll[q, slot], -np.inf if own else 0.0
        if ledger.routes[q]:
            row.raw[slot] -= row.step[slot] * market.outlook[ledger.resource[q, slot]]
    for route in range(ledger.routes[q]):
        if ledger.share[q, route] > 0.0:
            for place in range(ledger.size[q, route]):
                slot = ledger.route[q, route, place]
                row.raw[slot] += row.step[slot] * ledger.share[q, route]


@inner_kernel
def _reroute(costs: Costs, ledger: Ledger, market: Market, router: Router, row: Row, q: int) -> float:
    """Price the pair; shift flow to a new route, and price again. No toll moves after the last pricing."""
    for slot in range(ledger.slots[q]):
        resource = ledger.resource[q, slot]
        router.toll[resource], row.slot_of[resource] = max(row.raw[slot], row.lowest[slot]), slot
    for search in range(SEARCHES):
        price, size = cheapest_route(costs, router, ledger.ends[q, 0], ledger.ends[q, 1])
        main = main_route(ledger, q)
        excess = route_price(ledger, row, q, main) - price if ledger.routes[q] else np.inf
        fits = size <= min(ROUTE_SIZE, ledger.toll.shape[1] - ledger.slots[q])
        if price == np.inf or excess <= SAME * abs(price) or not fits:
            break
        found = _learn(ledger, market, router, row, q, price, size)
        if found in (-1, main) or search == SEARCHES - 1:
            break
        shift(ledger, row, q, main, found, excess)
        for route in (main, found):
            for place in range(ledger.size[q, route]):
                slot = ledger.route[q, route, place]
                router.toll[ledger.resource[q, slot]] = max(row.raw[slot], row.lowest[slot])
    return price


@inner_kernel
def _learn(ledger: Ledger, market: Market, router: Router, row: Row, q: int, price: float, size: int) -> int:
    """Store the route just priced, in place of the least used if need be. -1 if it is known already."""
    cost, tolerance = price, SAME * abs(price)
    for place in range(size):
        cost -= router.toll[router.route[place]]
    count, spare = ledger.routes[q], 0
    for route in range(count):
        same_cost = abs(ledger.cost[q, route] - cost) <= tolerance
        if same_cost and route_price(ledger, row, q, route) <= price + tolerance:
            return -1
        if (ledger.share[q, route], -row.price[route]) < (ledger.share[q, spare], -row.price[spare]):
            spare = route
    if count < ROUTES:
        spare, ledger.routes[q] = count, count + 1
        ledger.share[q, spare] = 0.0 if count else 1.0
    ledger.cost[q, spare], ledger.size[q, spare], row.price[spare] = cost, 0, price
    for place in range(size):
        resource = router.route[place]
        if router.fixed[resource] == FREE:
            ledger.route[q, spare, ledger.size[q, spare]] = _slot(ledger, market, row, q, resource)
            ledger.size[q, spare] += 1
    return spare


@inner_kernel
def _slot(ledger: Ledger, market: Market, row: Row, q: int, resource: int) -> int:
    """The resource's slot, which is new if the pair has paid no toll on it."""
    if row.slot_of[resource] < 0:
        row.slot_of[resource] = slot = ledger.slots[q]
        ledger.resource[q, slot], ledger.slots[q] = resource, slot + 1
        row.step[slot], row.lowest[slot] = market.step[q], 0.0
        row.raw[slot] = -market.step[q] * market.outlook[resource]
    return row.slot_of[resource]


@inner_kernel
def _pay(ledger: Ledger, market: Market, router: Router, row: Row, q: int) -> None:
    """Keep the tolls that the pair was priced under, credit them to the resources, and clear the router."""
    for slot in range(ledger.slots[q]):
        resource, step = ledger.resource[q, slot], row.step[slot]
        ledger.toll[q, slot] = router.toll[resource]
        router.toll[resource], row.slot_of[resource] = 0.0, -1
        market.income[resource] += ledger.toll[q, slot]
        positive_at_level_0 = row.raw[slot] + step * market.outlook[resource] > 1e-9 * step
        market.stiffness[resource] += step if positive_at_level_0 or slot < ledger.own[q] else 0.0
