"""Distances as shortest paths over road links."""

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.notes import Notes, listed, quoted
from hubsweep.storage.networks.pairs.entries import Entries
from hubsweep.storage.networks.tables.headers import plain
from hubsweep.storage.networks.tables.names import NodeNames, folded
from hubsweep.storage.networks.tables.table import Table

LENGTHS_AT_ONCE = 10_000_000
ONE_WAY_WORDS = ("oneway", "isoneway", "directed", "direction", "dir", "twoway", "bidirectional")


def doubt_links(table: Table, places: NodeNames, one_way: bool, notes: Notes) -> None:
    """`places` has read the links. A junction that is named like a node must not become that node unseen."""
    twice = [list(names) for names in places.spellings.values() if len(names) > 1]
    for names in twice:
        if len(set(map(folded, names))) > 1:
            raise InputError(
                f"{table.place}: the links name {listed(names)}, the name and the id of one node. If one is "
                "a junction, rename it, or remove the nodes' column of ids. If not, use only one of the two."
            )
    for names in (
        twice[:1] or [[*pair] for pair in places.respelled.items() if _is_junction(pair, places)][:1]
    ):
        notes.warnings.append(
            f"{table.place}: names that differ only in letter case, as {listed(names)}, are taken as one "
            "place. If they are not, rename one."
        )
    for heading in table.header if not one_way else ():
        if plain(heading) in ONE_WAY_WORDS:
            notes.warnings.append(
                f"{table.place}: the column {quoted(heading)} is not read, so a link serves both ways. For "
                'one-way roads, give each direction its row and set paths = "shortest-one-way".'
            )


def _is_junction(respelling: tuple[str, str], places: NodeNames) -> bool:
    return places.find(respelling[1]) not in places.spellings


def shortest_paths(
    links: Entries, places: NodeNames, nodes: Ints, one_way: bool, notes: Notes, no_thru: Bools | None = None
) -> Floats:
    """The distances between `nodes`. `links` has one length for each pair of `places` that it joins.

    Unless `one_way`, a link that is given in one direction serves both. No path passes through `no_thru`.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    links = links.only(links.origin != links.destination)
    if links.rank is not None and not links.value.all():
        notes.warnings.append(
            f"{links.place}: a 0 in the matrix is taken as no link. Leave it empty to confirm."
        )
        links = links.only(links.value > 0)
    count, tail, head, length = len(places), links.origin, links.destination, links.value
    lone = ~np.isin(head * count + tail, tail * count + head)
    if not one_way:
        if lone.any() and not lone.all():
            k = np.argmax(lone)
            notes.warnings.append(
                f"{links.place}, row {links.row[k]}: {places.pair(tail[k], head[k])} has no link back, as "
                f"others have. Such links ({lone.sum():,}) serve both ways. For one-way roads, set "
                'paths = "shortest-one-way".'
            )
        tail, head, length = np.r_[tail, head[lone]], np.r_[head, tail[lone]], np.r_[length, length[lone]]
    forth, back = np.lexsort((head, tail)), np.lexsort((tail, head))
    symmetric = (not one_way or not lone.any()) and np.array_equal(length[forth], length[back])

    # The links out of a place that no path may cross start from a copy of it, which no link enters.
    start = np.arange(count) + (0 if no_thru is None else count * no_thru)
    size = count if no_thru is None else 2 * count
    graph = csr_array((length, (start[tail].astype(np.int32), head.astype(np.int32))), shape=(size, size))
    step = max(1, LENGTHS_AT_ONCE // size)
    distance = np.concatenate(
        [dijkstra(graph, indices=start[nodes[k : k + step]])[:, nodes] for k in range(0, len(nodes), step)]
    )
    np.fill_diagonal(distance, 0)
    if len(cut_off := np.argwhere(np.isinf(distance))):
        i, j = nodes[cut_off[0]]
        raise InputError(
            f"{links.place}: there is no path {places.pair(i, j)} ({len(cut_off):,} ordered pairs have "
            'none). Add the missing links, or drop nodes that have no flow with keep = "with-flow".'
        )
    notes.facts.append(
        f"{links.place}: distances are shortest paths over {len(links.value):,} links"
        f"{', each one way' if one_way else ''}, among {count:,} places."
    )
    # A path and its reverse add the same lengths in opposite orders, and may differ in the last bit.
    return np.minimum(distance, distance.T) if symmetric else distance
