"""What is left of the problem at a node of the search, and how a restriction makes it smaller."""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.hub_median.problem_data import SingleData
from hubsweep.solvers.search.jit import inner_kernel, kernel


class Subproblem(NamedTuple):
    """The `nodes` that have no hub yet, and the `sites` that could take one. Arrays follow their order.

    The other nodes have the sites `site_of`. They cost `constant` among themselves, with their hubs, and
    leave each site its `room`. `cost[k, i]` is node i's access to site k plus its transfers with those nodes,
    and is infinite where i may not use k. A site is open, with `own[k]` = −1, or free: then it lies at the
    node `own[k]`, and opens exactly if that node takes it. From `least` to `most` free sites must open.
    """

    nodes: Ints
    sites: Ints
    cost: Floats
    own: Ints
    room: Floats
    least: int
    most: int
    constant: float
    site_of: Ints


class Restriction(NamedTuple):
    """The allocations that stay `allowed`, by site and node, and new limits on the free sites that open."""

    allowed: Bools
    least: int
    most: int


def whole_problem(data: SingleData) -> tuple[Subproblem, Restriction]:
    """The problem with every site free, and the restriction that opens those that must be."""
    m, n = len(data.node_of), len(data.flow)
    whole = Subproblem(
        np.arange(n), np.arange(m), data.access.T.copy(), data.node_of, data.max_load,
        data.least_hubs, data.most_hubs, 0.0, np.full(n, -1),
    )  # fmt: skip
    allowed = np.ones((m, n), dtype=bool)
    for k in np.flatnonzero(data.is_open).tolist():
        allocate(allowed, data.node_of[k], k)
    return whole, Restriction(allowed, whole.least, whole.most)


def allocate(allowed: Bools, i: int, k: int) -> None:
    """Forbid node i every site but k."""
    allowed[:k, i] = allowed[k + 1 :, i] = False


def restricted(
    data: SingleData, old: Subproblem, restriction: Restriction
) -> tuple[Subproblem, Ints, Ints] | None:
    """The smaller problem, with the places that its sites and nodes had in `old`. None if infeasible."""
    allowed, least, most = restriction
    room, choice, is_open = old.room.copy(), np.full(len(old.nodes), -1), old.own < 0
    opened = _propagate(allowed, old.own, data.outflow[old.nodes], least, most, room, choice, is_open)
    if opened < 0:
        return None
    nodes, settled = np.flatnonzero(choice < 0), np.flatnonzero(choice >= 0)
    allowed = allowed[:, nodes]
    sites = np.flatnonzero(allowed.any(axis=1))
    cost = np.ascontiguousarray(np.where(allowed[sites], old.cost[sites][:, nodes], np.inf))
    site_of = old.site_of.copy()
    site_of[old.nodes[settled]] = old.sites[choice[settled]]
    constant = old.constant + old.cost[choice[settled], settled].sum()
    constant += data.fixed_cost[old.sites[is_open & (old.own >= 0)]].sum()
    constant += _add_transfers(data, site_of, old.nodes[settled], old.sites[sites], old.nodes[nodes], cost)
    own = np.where(is_open[sites], -1, np.searchsorted(nodes, old.own[sites]))
    least, most = max(0, least - opened), min(most - opened, int(np.count_nonzero(own >= 0)))
    new = Subproblem(
        old.nodes[nodes], old.sites[sites], cost, own, room[sites], least, most, float(constant), site_of
    )
    return new, sites, nodes


@kernel
def _propagate(
    allowed: Bools,
    own: Ints,
    outflow: Floats,
    least: int,
    most: int,
    room: Floats,
    choice: Ints,
    is_open: Bools,
) -> int:
    """Draw the consequences of `allowed` in place. Returns how many sites that opens, or −1 for no design."""
    m, n = allowed.shape
    opened, changed = 0, True
    while changed:
        changed, free = False, 0
        for k in range(m):
            if not _trim_site(
                allowed, k, -1 if is_open[k] else own[k], outflow, room[k], choice, opened < most
            ):
                if is_open[k]:
                    return -1
            elif not is_open[k]:
                free += 1
        if opened > most or opened + free < least:
            return -1
        if opened + free == least:
            for k in range(m):
                if not is_open[k] and allowed[k, own[k]]:
                    _keep_only(allowed, own[k], k)
        for i in range(n):
            if choice[i] < 0:
                options = k = 0
                for site in range(m):
                    if allowed[site, i]:
                        options, k = options + 1, site
                if options == 0:
                    return -1
                if options == 1:
                    choice[i], changed = k, True
                    room[k] -= outflow[i]
                    if not is_open[k]:
                        is_open[k], opened = True, opened + 1
                        _keep_only(allowed, own[k], k)
    return opened


@inner_kernel
def _trim_site(
    allowed: Bools, k: int, own: int, outflow: Floats, room: float, choice: Ints, may_open: bool
) -> bool:
    """Forbid site k the nodes that do not fit, or all if it cannot be a hub, and say whether it can."""
    if own >= 0:
        room = room - outflow[own] if may_open and allowed[k, own] else -1.0
    for i in range(len(outflow)):
        if choice[i] < 0 and (room < 0 or (i != own and outflow[i] > room)):
            allowed[k, i] = False
    return room >= 0


@inner_kernel
def _keep_only(allowed: Bools, i: int, k: int) -> None:
    for site in range(len(allowed)):
        if site != k:
            allowed[site, i] = False


@kernel
def _add_transfers(
    data: SingleData, site_of: Ints, settled: Ints, sites: Ints, nodes: Ints, cost: Floats
) -> float:
    """Add to `cost` the transfers with the newly `settled` nodes, and return those among them."""
    among, done = 0.0, np.zeros(len(data.node_of), np.bool_)
    for first in settled:
        for j in settled:
            among += data.flow[first, j] * data.transfer[site_of[first], site_of[j]]
        hub = site_of[first]
        if not done[hub]:
            done[hub], sent, received = True, np.zeros(len(nodes)), np.zeros(len(nodes))
            for j in settled:
                if site_of[j] == hub:
                    for i in range(len(nodes)):
                        sent[i] += data.flow_in[j, nodes[i]]
                        received[i] += data.flow[j, nodes[i]]
            for k in range(len(sites)):
                there, back = data.transfer[sites[k], hub], data.transfer[hub, sites[k]]
                for i in range(len(nodes)):
                    cost[k, i] += there * sent[i] + back * received[i]
    return among
