"""For one hub set, a search for links within a budget that keep the watched nodes within the radius.

Each link is kept, banned or open. The hopeful network has all but the banned links, the sure one only the
kept. Every completion lies between the two, and more links never lengthen a trip.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.incomplete_cover import coverage
from hubsweep.solvers.incomplete_cover.coverage import Allocation
from hubsweep.solvers.search.jit import inner_kernel, kernel

BANNED, OPEN, KEPT = 0, 1, 2
EXHAUSTED, FOUND, PAUSED, BRANCH, AGAIN = range(5)
DEPTH, ROWS, NODES, BRANCH_K, BRANCH_L = range(5)
"""The places in `LinkSearch.counters`. The depth is -1 while no hub set is being searched."""


class Rules(NamedTuple):
    distance: Floats
    alpha: float
    limit: float
    single: bool
    watched: Ints
    patience: int


class LinkSearch(NamedTuple):
    counters: Ints
    first_state: Ints
    state: Ints
    decided_at: Ints
    tried: Ints  # the two ends of each kept link that is still to be tried as banned
    length: Floats
    all_legs: Floats
    leg: Floats
    hopeful: Floats
    hopeful_reach: Floats
    sure: Floats
    sure_reach: Floats
    component: Ints
    partner: Ints
    tightest: Floats
    forced: Ints
    allocation: Allocation


def new_link_search(n: int, first_state: Ints) -> LinkSearch:
    """`first_state` says which links are kept, banned and open when the search of a hub set begins."""
    size = len(first_state)
    state, decided_at = np.empty((2, size, size), dtype=np.int64)
    length, hopeful, sure = np.empty((3, size, size))
    all_legs, leg, hopeful_reach, sure_reach = np.empty((4, n, size))
    return LinkSearch(
        counters=np.array([-1, 0, 0, 0, 0]),
        first_state=first_state,
        state=state,
        decided_at=decided_at,
        tried=np.empty((size * size + 1, 2), dtype=np.int64),
        length=length,
        all_legs=all_legs,
        leg=leg,
        hopeful=hopeful,
        hopeful_reach=hopeful_reach,
        sure=sure,
        sure_reach=sure_reach,
        component=np.empty(size, dtype=np.int64),
        partner=np.empty(n, dtype=np.int64),
        tightest=np.empty(n),
        forced=np.empty((n, 2), dtype=np.int64),
        allocation=coverage.new_allocation(n, size),
    )


@kernel
def begin(s: LinkSearch, rules: Rules, hubs: Ints) -> None:
    for k in range(len(hubs)):
        for l in range(len(hubs)):
            s.length[k, l] = rules.alpha * rules.distance[hubs[k], hubs[l]]
            s.state[k, l], s.decided_at[k, l] = s.first_state[k, l], -1
    s.counters[ROWS] = coverage.load_legs(rules.distance, hubs, rules.watched, s.all_legs)
    s.counters[DEPTH] = 0


@inner_kernel
def search(s: LinkSearch, rules: Rules, budget: int, pause_at: int) -> int:
    """Go on until the kept links may be an answer (FOUND), or `pause_at` nodes have been visited.

    After FOUND the same node is visited again, so lower the budget or begin anew with more watched nodes.
    """
    counters, tried = s.counters, s.tried
    while counters[NODES] < pause_at:
        counters[NODES] += 1
        verdict, depth = _visit(s, rules, budget), counters[DEPTH]
        if verdict == FOUND:
            return FOUND
        if verdict == BRANCH:
            depth += 1
            tried[depth, 0], tried[depth, 1] = counters[BRANCH_K], counters[BRANCH_L]
            _decide(s.state, s.decided_at, tried[depth, 0], tried[depth, 1], KEPT, depth)
        elif verdict == EXHAUSTED:
            if depth == 0:
                counters[DEPTH] = -1
                return EXHAUSTED
            _reopen(s.state, s.decided_at, depth)
            _decide(s.state, s.decided_at, tried[depth, 0], tried[depth, 1], BANNED, depth - 1)
            depth -= 1
        counters[DEPTH] = depth
    return PAUSED


@inner_kernel
def _visit(s: LinkSearch, rules: Rules, budget: int) -> int:
    rows = s.counters[ROWS]
    if not _within_budget(s, budget) or not _hopeful_suffices(s, rules):
        return EXHAUSTED
    _shortest_paths(s.state, s.length, KEPT, s.sure)
    coverage.fill_reach(s.leg, rows, s.sure, s.sure_reach)
    if _find_late_partners(s, rules.limit):
        return _branch_on_cut(s, rules.limit)
    if not rules.single:
        return FOUND
    if coverage.allocate(s.leg, rows, s.sure, rules.limit, s.allocation, rules.patience) != coverage.NO:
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
            if state[k, l] == KEPT:
                old, new = component[k], component[l]
                needed += old == new
                for hub in range(size):
                    if component[hub] == old:
                        component[hub] = new
    if needed == budget:
        for k in range(size):
            for l in range(k):
                if state[k, l] == OPEN and component[k] == component[l]:
                    _decide(state, s.decided_at, k, l, BANNED, s.counters[DEPTH])
    return needed <= budget


@inner_kernel
def _hopeful_suffices(s: LinkSearch, rules: Rules) -> bool:
    """If the hopeful network fails, so does every completion. Fills `leg` and `hopeful_reach`."""
    rows, leg, all_legs = s.counters[ROWS], s.leg, s.all_legs
    _shortest_paths(s.state, s.length, OPEN, s.hopeful)
    for i in range(rows):
        for k in range(leg.shape[1]):
            leg[i, k] = all_legs[i, k]
    if not rules.single:
        coverage.fill_reach(leg, rows, s.hopeful, s.hopeful_reach)
        return coverage.all_on_time(leg, rows, s.hopeful_reach, rules.limit)
    if not coverage.narrow(leg, rows, s.hopeful, s.hopeful_reach, rules.limit):
        return False
    if s.counters[DEPTH] > 0:
        return True
    for i in range(rows):  # at the root, what was dropped is of no use to any later node
        for k in range(leg.shape[1]):
            all_legs[i, k] = leg[i, k]
    return coverage.allocate(leg, rows, s.hopeful, rules.limit, s.allocation, rules.patience) != coverage.NO


@inner_kernel
def _find_late_partners(s: LinkSearch, limit: float) -> bool:
    """For each row, of its trips that are late on the sure network, the longest on the hopeful one."""
    rows, leg, partner, tightest = s.counters[ROWS], s.leg, s.partner, s.tightest
    sure_reach, hopeful_reach = s.sure_reach, s.hopeful_reach
    for i in range(rows):
        partner[i], tightest[i] = -1, -1.0
    any_late = False
    for i in range(rows):
        for j in range(i):
            sure, hopeful = np.inf, np.inf
            for l in range(leg.shape[1]):
                sure = min(sure, sure_reach[j, l] + leg[i, l])
                hopeful = min(hopeful, hopeful_reach[j, l] + leg[i, l])
            if sure > limit:
                any_late = True
                if hopeful > tightest[i]:
                    partner[i], tightest[i] = j, hopeful
                if hopeful > tightest[j]:
                    partner[j], tightest[j] = i, hopeful
    return any_late


@inner_kernel
def _branch_on_cut(s: LinkSearch, limit: float) -> int:
    """Branch on a link of the smallest cut, and keep each link that is a cut by itself.

    A late trip from i to j needs a link that is the first to bring i nearer to a hub than the sure network
    does, and from whose far end the hopeful network reaches j in time. Those links are the trip's cut.
    """
    state, length, sure_reach, hopeful_reach = s.state, s.length, s.sure_reach, s.hopeful_reach
    smallest, forced = state.size, 0
    for i in range(s.counters[ROWS]):
        j = s.partner[i]
        if j < 0:
            continue
        links, shortest, best_k, best_l = 0, np.inf, 0, 0
        for k in range(len(state)):
            for l in range(len(state)):
                arrival = sure_reach[i, k] + length[k, l]
                trip = arrival + hopeful_reach[j, l]
                if trip <= limit and arrival < sure_reach[i, l] and state[k, l] == OPEN:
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
        _decide(state, s.decided_at, s.forced[place, 0], s.forced[place, 1], KEPT, s.counters[DEPTH])
    return AGAIN if forced else BRANCH


@inner_kernel
def _branch_on_shortcut(s: LinkSearch) -> int:
    """Branch on the open link that saves most. If none shortens a path, no completion differs."""
    most = 0.0
    for k in range(len(s.state)):
        for l in range(k):
            if s.state[k, l] == OPEN and s.sure[k, l] - s.length[k, l] > most:
                most, s.counters[BRANCH_K], s.counters[BRANCH_L] = s.sure[k, l] - s.length[k, l], k, l
    return BRANCH if most > 0 else EXHAUSTED


@inner_kernel
def _shortest_paths(state: Ints, length: Floats, least_state: int, between: Floats) -> None:
    for k in range(len(state)):
        for l in range(len(state)):
            between[k, l] = length[k, l] if k == l or state[k, l] >= least_state else np.inf
    coverage.close_paths(between)


@inner_kernel
def _decide(state: Ints, decided_at: Ints, k: int, l: int, decision: int, depth: int) -> None:
    state[k, l] = state[l, k] = decision
    decided_at[k, l] = decided_at[l, k] = depth


@inner_kernel
def _reopen(state: Ints, decided_at: Ints, depth: int) -> None:
    for k in range(len(state)):
        for l in range(len(state)):
            if decided_at[k, l] >= depth:
                state[k, l], decided_at[k, l] = OPEN, -1
