"""What each pair keeps between iterations: its tolls, and the routes that it splits its flow over."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.incomplete_routing.pricing import Numbers
from hubsweep.solvers.incomplete_routing.resources import CLOSED, FREE, OPEN, Fixings
from hubsweep.solvers.search.jit import inner_kernel, kernel

# These limits can slow the rise of a bound. They never make it wrong: pricing sees every route.
ROUTES = 32
ROUTE_SIZE = 32
SPARE_SLOTS = 160
ALL_SLOTS = 30_000_000


class Ledger(NamedTuple):
    """Row q belongs to the pair `ends[q]`.

    Its first `slots[q]` slots hold a free `resource` and its `toll`; all other tolls are 0. The first
    `own[q]` of them are the pair's own: its ends as hubs, and the links between them.
    Each of its `routes[q]` routes lists `size` slots, has a `cost` without tolls and a `share` of the flow.
    """

    ends: Ints
    own: Ints
    slots: Ints
    resource: Numbers
    toll: Floats
    routes: Ints
    route: NDArray[np.int16]
    size: NDArray[np.int16]
    cost: Floats
    share: Floats


def narrowed(ledger: Ledger, fixed: Fixings) -> Ledger:
    """A copy with room to grow, without what `fixed` rules out. What was fixed before must stay fixed."""
    most = int(ledger.slots.max())
    copy = blank_ledger(ledger.ends, max(most, min(most + SPARE_SLOTS, ALL_SLOTS // len(ledger.ends), 2**15)))
    _copy_rows(ledger, copy, fixed, np.empty(most, np.int64))
    return copy


def blank_ledger(ends: Ints, width: int) -> Ledger:
    pairs = len(ends)
    return Ledger(
        ends=ends,
        own=np.zeros(pairs, np.int64),
        slots=np.zeros(pairs, np.int64),
        resource=np.empty((pairs, width), np.int32),
        toll=np.empty((pairs, width)),
        routes=np.zeros(pairs, np.int64),
        route=np.empty((pairs, ROUTES, ROUTE_SIZE), np.int16),
        size=np.empty((pairs, ROUTES), np.int16),
        cost=np.empty((pairs, ROUTES)),
        share=np.empty((pairs, ROUTES)),
    )


@kernel
def _copy_rows(old: Ledger, new: Ledger, fixed: Fixings, new_slot: Ints) -> None:
    for q in range(len(old.ends)):
        for slot in range(old.slots[q]):
            new_slot[slot] = -1
            if slot < old.own[q] or old.toll[q, slot] != 0.0:
                _copy_slot(old, new, fixed, new_slot, q, slot)
            if slot < old.own[q]:
                new.own[q] = new.slots[q]
        kept_share = 0.0
        for route in range(old.routes[q]):
            if _allowed(old, fixed, q, route):
                _copy_route(old, new, fixed, new_slot, q, route)
                kept_share += old.share[q, route]
        for route in range(new.routes[q]):
            new.share[q, route] = new.share[q, route] / kept_share if kept_share else 1.0 / new.routes[q]


@inner_kernel
def _allowed(old: Ledger, fixed: Fixings, q: int, route: int) -> bool:
    """A route may use no closed resource, and must use those of the pair's own that are open."""
    missing = 0
    for slot in range(old.own[q]):
        missing += fixed[old.resource[q, slot]] == OPEN
    for place in range(old.size[q, route]):
        slot = old.route[q, route, place]
        if fixed[old.resource[q, slot]] == CLOSED:
            return False
        missing -= slot < old.own[q] and fixed[old.resource[q, slot]] == OPEN
    return missing == 0


@inner_kernel
def _copy_slot(old: Ledger, new: Ledger, fixed: Fixings, new_slot: Ints, q: int, slot: int) -> None:
    if new_slot[slot] < 0 and fixed[old.resource[q, slot]] == FREE:
        new_slot[slot] = place = new.slots[q]
        new.resource[q, place], new.toll[q, place] = old.resource[q, slot], old.toll[q, slot]
        new.slots[q] += 1


@inner_kernel
def _copy_route(old: Ledger, new: Ledger, fixed: Fixings, new_slot: Ints, q: int, route: int) -> None:
    copy, size = new.routes[q], 0
    for place in range(old.size[q, route]):
        slot = int(old.route[q, route, place])
        _copy_slot(old, new, fixed, new_slot, q, slot)
        if new_slot[slot] >= 0:
            new.route[q, copy, size], size = new_slot[slot], size + 1
    new.size[q, copy], new.cost[q, copy], new.share[q, copy] = size, old.cost[q, route], old.share[q, route]
    new.routes[q] += 1
