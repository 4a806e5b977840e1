"""For one hub set, branch and bound on the links: at most `budget` of them must cover the active nodes.

Each link is fixed to 0, free, or fixed to 1. The optimistic network has every free link and the pessimistic
one has none. Every completion lies between the two, and more links never lengthen a trip.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.incomplete_cover.exact import coverage
from hubsweep.solvers.incomplete_cover.exact.coverage import AllocationWorkspace
from hubsweep.solvers.search.jit import inner_kernel, kernel
from hubsweep.solvers.search.shortest_path_kernels import floyd_warshall

FIXED_0, FREE, FIXED_1 = np.int64(0), np.int64(1), np.int64(2)
"""Not Python integers: Numba would compile a kernel once for each that is passed to it."""

EXHAUSTED, FOUND, PAUSED, BRANCH, AGAIN = range(5)
DEPTH, ROWS, NODES, BRANCH_K, BRANCH_L = range(5)
"""The places in `LinkSearch.counters`. The depth is -1 while no hub set is being searched."""


class CoverData(NamedTuple):
    """The instance and its `active` nodes, in a form that kernels take."""

    distance: Floats
    alpha: float
    limit: float
    single: bool
    active: Ints
    allocation_node_limit: int


class LinkSearch(NamedTuple):
    counters: Ints
    initial_state: Ints
    state: Ints
    fixed_at: Ints
    tried: Ints  # the two ends of each link fixed to 1 whose branch to 0 is still to come
    length: Floats
    all_legs: Floats
    leg: Floats
    optimistic: Floats
    optimistic_reach: Floats
    pessimistic: Floats
    pessimistic_reach: Floats
    component: Ints
    partner: Ints
    tightest: Floats
    forced: Ints
    allocation: AllocationWorkspace


def new_link_search(n: int, initial_state: Ints) -> LinkSearch:
    """`initial_state` says which links are fixed and free when the search of a hub set begins."""
    size = len(initial_state)
    state, fixed_at = np.empty((2, size, size), dtype=np.int64)
    length, optimistic, pessimistic = np.empty((3, size, size))
    all_legs, leg, optimistic_reach, pessimistic_reach = np.empty((4, n, size))
    return LinkSearch(
        counters=np.array([-1, 0, 0, 0, 0]),
        initial_state=initial_state,
        state=state,
        fixed_at=fixed_at,
        tried=np.empty((size * size + 1, 2), dtype=np.int64),
        length=length,
        all_legs=all_legs,
        leg=leg,
        optimistic=optimistic,
        optimistic_reach=optimistic_reach,
        pessimistic=pessimistic,
        pessimistic_reach=pessimistic_reach,
        component=np.empty(size, dtype=np.int64),
        partner=np.empty(n, dtype=np.int64),
        tightest=np.empty(n),
        forced=np.empty((n, 2), dtype=np.int64),
        allocation=coverage.new_workspace(n, size),
    )


@kernel
def begin(s: LinkSearch, data: CoverData, hubs: Ints) -> None:
    for k in range(len(hubs)):
        for l in range(len(hubs)):
            s.length[k, l] = data.alpha * data.distance[hubs[k], hubs[l]]
            s.state[k, l], s.fixed_at[k, l] = s.initial_state[k, l], -1
    s.counters[ROWS] = coverage.load_legs(data.distance, hubs, data.active, s.all_legs)
    s.counters[DEPTH] = 0


@inner_kernel
def search(s: LinkSearch, data: CoverData, budget: int, pause_at: int) -> int:
    """Go on until the links fixed to 1 may be an answer (FOUND), or `pause_at` nodes have been visited.

    After FOUND the same node is visited again, so lower the budget or begin anew with more active nodes.
    """
    counters, tried = s.counters, s.tried
    while counters[NODES] < pause_at:
        counters[NODES] += 1
        status, depth = _visit(s, data, budget), counters[DEPTH]
        if status == FOUND:
            return FOUND
        if status == BRANCH:
            depth += 1
            tried[depth, 0], tried[depth, 1] = counters[BRANCH_K], counters[BRANCH_L]
            _fix(s.state, s.fixed_at, tried[depth, 0], tried[depth, 1], FIXED_1, depth)
        elif status == EXHAUSTED:
            if depth == 0:
                counters[DEPTH] = -1
                return EXHAUSTED
            _unfix(s.state, s.fixed_at, depth)
            _fix(s.state, s.fixed_at, tried[depth, 0], tried[depth, 1], FIXED_0, depth - 1)
            depth -= 1
        counters[DEPTH] = depth
    return PAUSED


@inner_kernel
def _visit(s: LinkSearch, data: CoverData, budget: int) -> int:
    rows = s.counters[ROWS]
    if not _within_budget(s, budget) or not _optimistic_is_feasible(s, data):
        return EXHAUSTED
    _shortest_paths(s.state, s.length, FIXED_1, s.pessimistic)
    coverage.fill_reach(s.leg, rows, s.pessimistic, s.pessimistic_reach)
    if _find_uncovered_trips(s, data.limit):
        return _branch_on_cut(s, data.limit)
    if not data.single or _may_allocate(s, data, s.pessimistic):
        return FOUND
    return _branch_on_shortcut(s)


@inner_kernel
def _within_budget(s: LinkSearch, budget: int) -> bool:
    """The hubs must be connected, so joining c components takes c - 1 more links.

    If that uses up the budget, no link may close a cycle.
    """
    state, component, size = s.state, s.component, len(s.state)
    needed = size - 1
    for k in range(size):
        component[k] = k
    for k in range(size):
        for l in range(k):
            if state[k, l] == FIXED_1:
                old, new = component[k], component[l]
                needed += old == new
                for hub in range(size):
                    if component[hub] == old:
                        component[hub] = new
    if needed == budget:
        for k in range(size):
            for l in range(k):
                if state[k, l] == FREE and component[k] == component[l]:
                    _fix(state, s.fixed_at, k, l, FIXED_0, s.counters[DEPTH])
    return needed <= budget


@inner_kernel
def _optimistic_is_feasible(s: LinkSearch, data: CoverData) -> bool:
    """If the optimistic network fails, so does every completion. Fills `leg` and `optimistic_reach`."""
    rows, leg, all_legs = s.counters[ROWS], s.leg, s.all_legs
    _shortest_paths(s.state, s.length, FREE, s.optimistic)
    for i in range(rows):
        for k in range(leg.shape[1]):
            leg[i, k] = all_legs[i, k]
    if not data.single:
        coverage.fill_reach(leg, rows, s.optimistic, s.optimistic_reach)
        return coverage.all_covered(leg, rows, s.optimistic_reach, data.limit)
    if not coverage.propagate(leg, rows, s.optimistic, s.optimistic_reach, data.limit):
        return False
    if s.counters[DEPTH] > 0:
        return True
    for i in range(rows):  # at the root, what was dropped is of no use to any later node
        for k in range(leg.shape[1]):
            all_legs[i, k] = leg[i, k]
    return _may_allocate(s, data, s.optimistic)


@inner_kernel
def _may_allocate(s: LinkSearch, data: CoverData, between: Floats) -> bool:
    """False only if it is proved that no single allocation works, so an undecided search prunes nothing."""
    rows, node_limit = s.counters[ROWS], data.allocation_node_limit
    return coverage.allocate(s.leg, rows, between, data.limit, s.allocation, node_limit) != coverage.NO


@inner_kernel
def _find_uncovered_trips(s: LinkSearch, limit: float) -> bool:
    """Whether the pessimistic network leaves a trip uncovered.

    Each row's `partner` is the other end of its uncovered trip that is longest on the optimistic network.
    """
    rows, leg, partner, tightest = s.counters[ROWS], s.leg, s.partner, s.tightest
    pessimistic_reach, optimistic_reach = s.pessimistic_reach, s.optimistic_reach
    for i in range(rows):
        partner[i], tightest[i] = -1, -1.0
    any_uncovered = False
    for i in range(rows):
        for j in range(i):
            pessimistic, optimistic = np.inf, np.inf
            for l in range(leg.shape[1]):
                pessimistic = min(pessimistic, pessimistic_reach[j, l] + leg[i, l])
                optimistic = min(optimistic, optimistic_reach[j, l] + leg[i, l])
            if pessimistic > limit:
                any_uncovered = True
                if optimistic > tightest[i]:
                    partner[i], tightest[i] = j, optimistic
                if optimistic > tightest[j]:
                    partner[j], tightest[j] = i, optimistic
    return any_uncovered


@inner_kernel
def _branch_on_cut(s: LinkSearch, limit: float) -> int:
    """Branch on a link of the smallest cut, and fix to 1 each link that is a cut by itself.

    An uncovered trip from i to j needs a free link that is the first to bring i nearer to a hub than the
    pessimistic network does, and from whose far end the optimistic network reaches j within the radius.
    Those links are the trip's cut. Every feasible completion has one of them, so an empty cut prunes.
    """
    state, length = s.state, s.length
    pessimistic_reach, optimistic_reach = s.pessimistic_reach, s.optimistic_reach
    smallest, forced = state.size, 0
    for i in range(s.counters[ROWS]):
        j = s.partner[i]
        if j < 0:
            continue
        links, shortest, best_k, best_l = 0, np.inf, 0, 0
        for k in range(len(state)):
            for l in range(len(state)):
                arrival = pessimistic_reach[i, k] + length[k, l]
                trip = arrival + optimistic_reach[j, l]
                if trip <= limit and arrival < pessimistic_reach[i, l] and state[k, l] == FREE:
                    links += 1
                    if trip < shortest:
                        shortest, best_k, best_l = trip, k, l
        if links == 0:
            return EXHAUSTED
        if links == 1:
            s.forced[forced, 0], s.forced[forced, 1] = best_k, best_l
            forced += 1
        if links < smallest:
            smallest, s.counters[BRANCH_K], s.counters[BRANCH_L] = links, best_k, best_l
    for place in range(forced):
        _fix(state, s.fixed_at, s.forced[place, 0], s.forced[place, 1], FIXED_1, s.counters[DEPTH])
    return AGAIN if forced else BRANCH


@inner_kernel
def _branch_on_shortcut(s: LinkSearch) -> int:
    """Branch on the free link that saves most. If none shortens a path, no completion differs."""
    most = 0.0
    for k in range(len(s.state)):
        for l in range(k):
            if s.state[k, l] == FREE and s.pessimistic[k, l] - s.length[k, l] > most:
                most, s.counters[BRANCH_K], s.counters[BRANCH_L] = s.pessimistic[k, l] - s.length[k, l], k, l
    return BRANCH if most > 0 else EXHAUSTED


@inner_kernel
def _shortest_paths(state: Ints, length: Floats, least_state: np.int64, between: Floats) -> None:
    for k in range(len(state)):
        for l in range(len(state)):
            between[k, l] = length[k, l] if k == l or state[k, l] >= least_state else np.inf
    floyd_warshall(between)


@inner_kernel
def _fix(state: Ints, fixed_at: Ints, k: int, l: int, value: np.int64, depth: int) -> None:
    state[k, l] = state[l, k] = value
    fixed_at[k, l] = fixed_at[l, k] = depth


@inner_kernel
def _unfix(state: Ints, fixed_at: Ints, depth: int) -> None:
    for k in range(len(state)):
        for l in range(len(state)):
            if fixed_at[k, l] >= depth:
                state[k, l], fixed_at[k, l] = FREE, -1
