"""Enumerate the hub sets of one size that could cover the active pairs, and search the links of each.

A pair is covered only if the set holds both ends of one of its routes (see `row_generation`). So each
uncovered pair has a candidate set, of which every completion holds a node. The search branches on the nodes
of one such set; a node that was tried is excluded from its later siblings, so no hub set comes up twice.
Sets of nodes are bitsets.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Ints
from hubsweep.solvers.incomplete_cover.exact import link_search
from hubsweep.solvers.incomplete_cover.exact.link_search import (
    EXHAUSTED,
    FOUND,
    NODES,
    PAUSED,
    CoverData,
    LinkSearch,
)
from hubsweep.solvers.search.bitsets import bit, count_bits, lowest_bit
from hubsweep.solvers.search.jit import inner_kernel, kernel

DEPTH, STEPS, SETS = range(3)
"""The places in `HubSearch.counters`."""

STEPS_PER_NODE = 16
"""About this many steps here take as long as a node of the link search."""


class PairRoutes(NamedTuple):
    """For each active pair: the hubs that cover it `alone`, the `partners[k]` that cover it together
    with k, and `ends`, a vertex cover of its routes: it holds an end of each.
    """

    alone: Ints
    partners: Ints
    ends: Ints


class HubSearch(NamedTuple):
    """Rows are depths. At depth d, `hubs[:d]` are chosen, and `completing[d, pair]` holds the nodes that
    would cover the pair if added. `uncovered[d, :n_uncovered[d]]` lists the pairs that are not yet covered.
    """

    counters: Ints
    hubs: Ints
    free: Ints
    untried: Ints
    n_uncovered: Ints
    uncovered: Ints
    completing: Ints


def new_hub_search(fixed_hubs: Ints, size: int, free: Ints, routes: PairRoutes) -> HubSearch:
    """A search among the sets that consist of `fixed_hubs` and of nodes in `free`."""
    hubs, depth = np.zeros(size, dtype=np.int64), len(fixed_hubs)
    hubs[:depth] = fixed_hubs
    free_at, untried = np.zeros((2, size, len(free)), dtype=np.int64)
    free_at[depth] = free
    blank = np.zeros(0, dtype=np.int64)
    search = with_routes(
        HubSearch(np.array([depth, 0, 0]), hubs, free_at, untried, blank, blank, blank), routes
    )
    choose_branches(search, routes, depth)
    return search


def with_routes(search: HubSearch, routes: PairRoutes) -> HubSearch:
    """The same search, for more pairs. Its branches stay valid, as the earlier pairs are still active."""
    size, pairs = len(search.hubs), len(routes.alone)
    search = search._replace(
        n_uncovered=np.full(size, pairs),
        uncovered=np.tile(np.arange(pairs), (size, 1)),
        completing=np.tile(routes.alone, (size, 1, 1)),
    )
    for depth in range(search.counters[DEPTH]):
        list_uncovered(search, routes, depth)
    return search


@kernel
def advance(
    s: HubSearch, routes: PairRoutes, links: LinkSearch, data: CoverData, budget: int, work: int
) -> int:
    """Search for about `work` nodes. FOUND leaves the hubs in `s.hubs` and the links in `links.state`."""
    pause_at = links.counters[NODES] + work
    last_step = s.counters[STEPS] + work * STEPS_PER_NODE
    while True:
        if links.counters[link_search.DEPTH] >= 0:
            status = link_search.search(links, data, budget, pause_at)
            if status != EXHAUSTED:
                return status
        status = _next_set(s, routes, last_step)
        if status != FOUND:
            return status
        s.counters[SETS] += 1
        link_search.begin(links, data, s.hubs)


@inner_kernel
def _next_set(s: HubSearch, routes: PairRoutes, last_step: int) -> int:
    counters, hubs, free, untried = s.counters, s.hubs, s.free, s.untried
    while counters[STEPS] < last_step:
        depth, hub = counters[DEPTH], -1
        for word in range(free.shape[1]):
            if untried[depth, word]:
                hub = 64 * word + lowest_bit(untried[depth, word])
                break
        if hub < 0:
            if depth == 0:
                return EXHAUSTED
            counters[DEPTH] -= 1
            continue
        counters[STEPS] += 1
        hubs[depth] = hub
        untried[depth, hub >> 6] &= ~bit(hub)
        free[depth, hub >> 6] &= ~bit(hub)
        if depth == len(hubs) - 1:
            return FOUND
        for word in range(free.shape[1]):
            free[depth + 1, word] = free[depth, word]
        if depth + 2 == len(hubs):
            _choose_last_hubs(s, routes, depth)
        else:
            list_uncovered(s, routes, depth)
            choose_branches(s, routes, depth + 1)
            counters[STEPS] += s.n_uncovered[depth] // 8
        counters[DEPTH] += 1
    return PAUSED


@kernel
def list_uncovered(s: HubSearch, routes: PairRoutes, depth: int) -> None:
    """Fill the next depth's lists, now that the hub of `depth` is chosen."""
    hub, uncovered, completing, partners = s.hubs[depth], s.uncovered, s.completing, routes.partners
    count = 0
    for place in range(s.n_uncovered[depth]):
        pair = uncovered[depth, place]
        if not completing[depth, pair, hub >> 6] & bit(hub):
            uncovered[depth + 1, count] = pair
            count += 1
            for word in range(completing.shape[2]):
                completing[depth + 1, pair, word] = completing[depth, pair, word] | partners[hub, pair, word]
    s.n_uncovered[depth + 1] = count


@inner_kernel
def _choose_last_hubs(s: HubSearch, routes: PairRoutes, depth: int) -> None:
    """The last hub must cover every pair that the others, up to that of `depth`, leave uncovered."""
    hub, uncovered, completing, partners = s.hubs[depth], s.uncovered, s.completing, routes.partners
    for word in range(completing.shape[2]):
        last = s.free[depth, word]
        for place in range(s.n_uncovered[depth]):
            pair = uncovered[depth, place]
            if not completing[depth, pair, hub >> 6] & bit(hub):
                last &= completing[depth, pair, word] | partners[hub, pair, word]
                if last == 0:  # a pair that decided once is likely to again: look at it sooner
                    uncovered[depth, place], uncovered[depth, place // 2] = uncovered[depth, place // 2], pair
                    break
        s.untried[depth + 1, word] = last


@kernel
def choose_branches(s: HubSearch, routes: PairRoutes, depth: int) -> None:
    """Fill `untried[depth]` with the smallest candidate set, or with nothing if the node is pruned.

    A pair's candidate set is the free nodes in `completing` and `ends`: its route has either one new hub,
    which is in `completing`, or two, of which one is in `ends`.
    """
    free, untried, completing, ends = s.free, s.untried, s.completing, routes.ends
    words, missing = free.shape[1], len(s.hubs) - depth
    fewest, chosen = 0, -1
    for word in range(words):
        untried[depth, word] = free[depth, word]
        fewest += count_bits(free[depth, word])
    enough_nodes = fewest >= missing
    for place in range(s.n_uncovered[depth]):
        pair, count = s.uncovered[depth, place], 0
        for word in range(words):
            count += count_bits((completing[depth, pair, word] | ends[pair, word]) & free[depth, word])
        if count < fewest:
            fewest, chosen = count, pair
    if not enough_nodes or (chosen >= 0 and _packing_bound(s, routes, depth, chosen) > missing):
        for word in range(words):
            untried[depth, word] = 0
    elif chosen >= 0:
        _branch_on(s, routes, depth, chosen)


@inner_kernel
def _packing_bound(s: HubSearch, routes: PairRoutes, depth: int, first: int) -> int:
    """A lower bound on the new hubs: candidate sets that share no node take one each.

    The sets are packed greedily, from that of the pair `first`. Uses `untried[depth]` for their union.
    """
    free, union, completing, ends = s.free, s.untried, s.completing, routes.ends
    for word in range(free.shape[1]):
        union[depth, word] = (completing[depth, first, word] | ends[first, word]) & free[depth, word]
    count = 1
    for place in range(s.n_uncovered[depth]):
        pair, shared = s.uncovered[depth, place], 0
        for word in range(free.shape[1]):
            shared |= (completing[depth, pair, word] | ends[pair, word]) & union[depth, word]
        if not shared:
            count += 1
            for word in range(free.shape[1]):
                union[depth, word] |= (completing[depth, pair, word] | ends[pair, word]) & free[depth, word]
    return count


@inner_kernel
def _branch_on(s: HubSearch, routes: PairRoutes, depth: int, pair: int) -> None:
    """Take the pair's candidate set, less each end whose free partners are all in `completing`.

    A route over such an end holds one of those partners, and they have branches of their own.
    """
    free, completing, partners = s.free, s.completing, routes.partners
    for word in range(free.shape[1]):
        branching_set = completing[depth, pair, word] & free[depth, word]
        ends = routes.ends[pair, word] & free[depth, word] & ~branching_set
        while ends:
            end, others = 64 * word + lowest_bit(ends), 0
            ends &= ends - 1
            for other in range(free.shape[1]):
                others |= partners[end, pair, other] & free[depth, other] & ~completing[depth, pair, other]
            if others:
                branching_set |= bit(end)
        s.untried[depth, word] = branching_set
