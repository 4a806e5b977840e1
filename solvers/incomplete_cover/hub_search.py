"""Enumerate the hub sets of one size that could serve the watched pairs, and search the links of each.

A pair is served only if the set holds both ends of one of its routes (see `watchlist`). Sets of nodes are
bitsets. At each depth the search takes an unserved pair, and tries each node of a set that every
completion must meet; a node that was tried is withheld from its later siblings, so no set comes up twice.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Ints
from hubsweep.solvers.incomplete_cover import link_search
from hubsweep.solvers.incomplete_cover.link_search import EXHAUSTED, FOUND, NODES, PAUSED, LinkSearch, Rules
from hubsweep.solvers.search.bitsets import bit, count_bits, lowest_bit
from hubsweep.solvers.search.jit import inner_kernel, kernel

DEPTH, STEPS, SETS = range(3)
"""The places in `HubSearch.counters`."""

STEPS_PER_NODE = 16
"""About this many steps here take as long as a node of the link search."""


class Routes(NamedTuple):
    """For each watched pair: the hubs that serve it `alone`, the `partners[k]` that serve it together
    with k, and `ends`, which holds an end of each route over two hubs."""

    alone: Ints
    partners: Ints
    ends: Ints


class HubSearch(NamedTuple):
    """Rows are depths. At depth d, `hubs[:d]` are chosen, and `servers[d, pair]` holds the nodes that would
    serve the pair if added. `unserved[d, :n_unserved[d]]` lists the pairs that still need that."""

    counters: Ints
    hubs: Ints
    free: Ints
    untried: Ints
    n_unserved: Ints
    unserved: Ints
    servers: Ints


def new_hub_search(given: Ints, size: int, free: Ints, routes: Routes) -> HubSearch:
    """A search among the sets that consist of `given` and of nodes in `free`."""
    hubs, depth = np.zeros(size, dtype=np.int64), len(given)
    hubs[:depth] = given
    free_at, untried = np.zeros((2, size, len(free)), dtype=np.int64)
    free_at[depth] = free
    blank = np.zeros(0, dtype=np.int64)
    search = with_routes(
        HubSearch(np.array([depth, 0, 0]), hubs, free_at, untried, blank, blank, blank), routes
    )
    choose_branches(search, routes, depth)
    return search


def with_routes(search: HubSearch, routes: Routes) -> HubSearch:
    """The same search, for more pairs. Its branches stay valid, as the earlier pairs are still watched."""
    size, pairs = len(search.hubs), len(routes.alone)
    search = search._replace(
        n_unserved=np.full(size, pairs),
        unserved=np.tile(np.arange(pairs), (size, 1)),
        servers=np.tile(routes.alone, (size, 1, 1)),
    )
    for depth in range(search.counters[DEPTH]):
        list_unserved(search, routes, depth)
    return search


@kernel
def advance(s: HubSearch, routes: Routes, links: LinkSearch, rules: Rules, budget: int, work: int) -> int:
    """Search for about `work` nodes. FOUND leaves the hubs in `s.hubs` and the links in `links.state`."""
    pause_at = links.counters[NODES] + work
    last_step = s.counters[STEPS] + work * STEPS_PER_NODE
    while True:
        if links.counters[link_search.DEPTH] >= 0:
            verdict = link_search.search(links, rules, budget, pause_at)
            if verdict != EXHAUSTED:
                return verdict
        verdict = _next_set(s, routes, last_step)
        if verdict != FOUND:
            return verdict
        s.counters[SETS] += 1
        link_search.begin(links, rules, s.hubs)


@inner_kernel
def _next_set(s: HubSearch, routes: Routes, last_step: int) -> int:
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
            list_unserved(s, routes, depth)
            choose_branches(s, routes, depth + 1)
            counters[STEPS] += s.n_unserved[depth] // 8
        counters[DEPTH] += 1
    return PAUSED


@kernel
def list_unserved(s: HubSearch, routes: Routes, depth: int) -> None:
    """Fill the next depth's lists, now that the hub of `depth` is chosen."""
    hub, unserved, servers, partners = s.hubs[depth], s.unserved, s.servers, routes.partners
    count = 0
    for place in range(s.n_unserved[depth]):
        pair = unserved[depth, place]
        if not servers[depth, pair, hub >> 6] & bit(hub):
            unserved[depth + 1, count] = pair
            count += 1
            for word in range(servers.shape[2]):
                servers[depth + 1, pair, word] = servers[depth, pair, word] | partners[hub, pair, word]
    s.n_unserved[depth + 1] = count


@inner_kernel
def _choose_last_hubs(s: HubSearch, routes: Routes, depth: int) -> None:
    """The last hub must serve every pair that the others, up to that of `depth`, leave unserved."""
    hub, unserved, servers, partners = s.hubs[depth], s.unserved, s.servers, routes.partners
    for word in range(servers.shape[2]):
        last = s.free[depth, word]
        for place in range(s.n_unserved[depth]):
            pair = unserved[depth, place]
            if not servers[depth, pair, hub >> 6] & bit(hub):
                last &= servers[depth, pair, word] | partners[hub, pair, word]
                if last == 0:  # a pair that decided once is likely to again: look at it sooner
                    unserved[depth, place], unserved[depth, place // 2] = unserved[depth, place // 2], pair
                    break
        s.untried[depth + 1, word] = last


@kernel
def choose_branches(s: HubSearch, routes: Routes, depth: int) -> None:
    """Fill `untried[depth]` with the smallest need of an unserved pair, or with nothing if no set is left.

    A pair's need is its `servers` and `ends`: its route has either one new hub, or two and so one of `ends`.
    """
    free, untried, servers, ends = s.free, s.untried, s.servers, routes.ends
    words, missing = free.shape[1], len(s.hubs) - depth
    fewest, chosen = 0, -1
    for word in range(words):
        untried[depth, word] = free[depth, word]
        fewest += count_bits(free[depth, word])
    enough_nodes = fewest >= missing
    for place in range(s.n_unserved[depth]):
        pair, count = s.unserved[depth, place], 0
        for word in range(words):
            count += count_bits((servers[depth, pair, word] | ends[pair, word]) & free[depth, word])
        if count < fewest:
            fewest, chosen = count, pair
    if not enough_nodes or (chosen >= 0 and _disjoint_needs(s, routes, depth, chosen) > missing):
        for word in range(words):
            untried[depth, word] = 0
    elif chosen >= 0:
        _branch_on(s, routes, depth, chosen)


@inner_kernel
def _disjoint_needs(s: HubSearch, routes: Routes, depth: int, first: int) -> int:
    """Needs that share no node take a new hub each. Uses `untried[depth]` for their union."""
    free, union, servers, ends = s.free, s.untried, s.servers, routes.ends
    for word in range(free.shape[1]):
        union[depth, word] = (servers[depth, first, word] | ends[first, word]) & free[depth, word]
    count = 1
    for place in range(s.n_unserved[depth]):
        pair, shared = s.unserved[depth, place], 0
        for word in range(free.shape[1]):
            shared |= (servers[depth, pair, word] | ends[pair, word]) & union[depth, word]
        if not shared:
            count += 1
            for word in range(free.shape[1]):
                union[depth, word] |= (servers[depth, pair, word] | ends[pair, word]) & free[depth, word]
    return count


@inner_kernel
def _branch_on(s: HubSearch, routes: Routes, depth: int, pair: int) -> None:
    """Take the pair's need, less each end whose free partners are all servers: those are tried anyway."""
    free, servers, partners = s.free, s.servers, routes.partners
    for word in range(free.shape[1]):
        need = servers[depth, pair, word] & free[depth, word]
        ends = routes.ends[pair, word] & free[depth, word] & ~need
        while ends:
            end, others = 64 * word + lowest_bit(ends), 0
            ends &= ends - 1
            for other in range(free.shape[1]):
                others |= partners[end, pair, other] & free[depth, other] & ~servers[depth, pair, other]
            if others:
                need |= bit(end)
        s.untried[depth, word] = need
