"""The choices that `exact` branches on and prices, in one numbering, and the rules that tie them together.

A resource is a hub, a hub link or a spoke. The numbers fill two n × n planes. The first has the hubs on its
diagonal and the hub links above it. The second has the spoke from the non-hub i to the hub k at (i, k).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.incomplete_routing.layout import Costs, Layout
from hubsweep.solvers.search.jit import inner_kernel

CLOSED, OPEN, FREE = 0, 1, 2
Fixings = NDArray[np.int8]
"""CLOSED, OPEN or FREE for each resource."""


@inner_kernel
def link_number(n: int, k: int, m: int) -> int:
    """The hub link between k and m, or the hub itself if they are the same."""
    return min(k, m) * n + max(k, m)


@inner_kernel
def spoke_number(n: int, i: int, k: int) -> int:
    return (n + i) * n + k


def planes(values: NDArray, n: int) -> tuple[NDArray, NDArray, NDArray]:
    """Views of a value for each resource: those of the hubs, the hub links and the spokes."""
    return values[: n * n : n + 1], values[: n * n].reshape(n, n), values[n * n :].reshape(n, n)


def building_costs(costs: Costs) -> Floats:
    hubs_and_links = np.triu(costs.hub_link_rate * costs.distance) + np.diag(costs.hub_cost)
    return np.concatenate([hubs_and_links, costs.link_rate * costs.distance]).ravel()


def built_in(layout: Layout) -> Floats:
    """1 for each resource of `layout`, 0 for the others."""
    is_hub = layout.is_hub
    hubs_and_links = np.triu(layout.linked & np.outer(is_hub, is_hub)) | np.diag(is_hub)
    return np.concatenate([hubs_and_links, layout.linked & np.outer(~is_hub, is_hub)], dtype=float).ravel()


def rounded(level: Floats, n: int) -> tuple[Bools, Bools]:
    """The hubs, two at least, and the links that are more than half built."""
    hubs, links, spokes = planes(level, n)
    is_hub = hubs > 0.5
    is_hub[np.argsort(-hubs)[:2]] = True
    linked = np.triu(links > 0.5, 1) | (spokes > 0.5)
    return is_hub, linked | linked.T


def nothing_fixed(n: int) -> Fixings:
    exists = np.concatenate([np.triu(np.ones((n, n), dtype=bool)), ~np.eye(n, dtype=bool)])
    return np.where(exists, FREE, CLOSED).astype(np.int8).ravel()


class Rules(NamedTuple):
    """Row r says that a sum of levels is at least `least[r]`, or equals it if `exact[r]`.

    The rows are compressed: r holds `factor[start[r]:start[r + 1]]` at the resources `member[...]`.
    `scale` is about the share of a design's cost that the rule's price can reach.
    """

    start: Ints
    member: Ints
    factor: Floats
    least: Floats
    exact: Bools
    scale: Floats


def rules_of(costs: Costs) -> Rules:
    n = len(costs.distance)
    hubs, links, spokes = planes(np.arange(2 * n * n), n)
    links = links[np.triu_indices(n, 1)]
    # A non-hub needs a spoke to reach any hub, and has only one under single allocation.
    rows = [
        (np.append(np.delete(spokes[i], i), hubs[i]), np.ones(n), 1.0, costs.single, 1 / n) for i in range(n)
    ]
    rows.append((hubs, np.ones(n), 2.0, False, 1.0))
    # Hubs reach each other over hub links alone, so p hubs have at least the p − 1 links of a tree.
    rows.append(
        (
            np.append(links, hubs),
            np.repeat([1.0, -1.0], [len(links), n]),
            -1.0,
            costs.tree,
            1.0 if costs.tree else 1 / n,
        )
    )
    members, factors, *columns = zip(*rows, strict=True)
    start = np.cumsum([0, *map(len, members)])
    return Rules(start, np.concatenate(members), np.concatenate(factors), *map(np.array, columns))


def propagate(costs: Costs, fixed: Fixings) -> bool:
    """Fix what follows from `fixed`, in place. False if no design agrees with it."""
    n = len(costs.distance)
    hubs, links, spokes = planes(fixed, n)
    while True:
        before = fixed.copy()
        open_links, open_spokes = links == OPEN, spokes == OPEN
        # A link settles the roles of its ends, and a role rules out the links that need the other.
        is_hub = open_links.any(axis=0) | open_links.any(axis=1) | open_spokes.any(axis=0)
        is_hub |= (spokes == CLOSED).all(axis=1)  # a non-hub needs a spoke
        no_hub = (hubs == CLOSED) | open_spokes.any(axis=1)
        if (is_hub & no_hub).any() or (~no_hub).sum() < 2:
            return False
        links[no_hub] = links[:, no_hub] = spokes[is_hub] = spokes[:, no_hub] = CLOSED
        hubs[is_hub] = OPEN
        if costs.single:
            if (open_spokes.sum(axis=1) > 1).any():
                return False
            spokes[open_spokes.any(axis=1)[:, None] & ~open_spokes] = CLOSED
        if costs.tree and not _close_cycles(links):
            return False
        if (fixed == before).all():
            return True


def _close_cycles(links: Fixings) -> bool:
    """Close the links that would complete a cycle of open ones. False if the open ones hold a cycle."""
    part = np.arange(len(links))
    for k, m in np.argwhere(np.triu(links == OPEN, 1)).tolist():
        if part[k] == part[m]:
            return False
        part[part == part[m]] = part[k]
    links[np.triu(part[:, None] == part, 1) & (links == FREE)] = CLOSED
    return True
