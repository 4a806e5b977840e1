"""A design under construction, and the repair that makes any such draft feasible."""

from itertools import pairwise

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_cover.instance import Instance
from hubsweep.solvers.incomplete_cover.solution import IncompleteCoverDesign


class Draft:
    """`hubs_of[i]` lists the hubs that node i is assigned to; `between` holds the hubs' shortest paths."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.distance, self.link_length = instance.network.distance, instance.link_length
        self.limit = instance.limit
        self.hubs: list[int] = []
        self.links: set[tuple[int, int]] = set()
        self.hubs_of: list[list[int]] = [[] for _ in range(instance.n)]
        self.between = np.full((instance.n, instance.n), np.inf)

    def is_hub(self, node: int) -> bool:
        return self.hubs_of[node] == [node]

    def members(self, hub: int) -> list[int]:
        """The non-hubs assigned to `hub`."""
        return [node for node, hubs in enumerate(self.hubs_of) if hub in hubs and node != hub]

    def assign(self, node: int, hub: int) -> None:
        if not self.is_hub(node) and hub not in self.hubs_of[node]:
            self.hubs_of[node].append(hub)

    def open(self, node: int, *neighbours: int) -> None:
        """Make `node` a hub, if it is none, and link it to the hubs `neighbours`."""
        if not self.is_hub(node):
            self.hubs.append(node)
            self.hubs_of[node] = [node]
            self.between[node, node] = 0
        for hub in neighbours:
            self.link(node, hub)

    def promote(self, node: int, *neighbours: int) -> None:
        """Make `node` a hub, linked to `neighbours` and to the first hub that it was assigned to."""
        self.open(node, self.hubs_of[node][0], *neighbours)

    def link(self, k: int, l: int) -> None:
        if k != l and (min(k, l), max(k, l)) not in self.links:
            self.links.add((min(k, l), max(k, l)))
            over = self.between[:, k, None] + (self.link_length[k, l] + self.between[l])
            np.minimum(self.between, np.minimum(over, over.T), out=self.between)

    def is_late(self, i: int, j: int) -> bool:
        """Whether the trip misses the radius over every hub that its ends are assigned to."""
        return not any(
            self.distance[i, k] + self.between[k, l] + self.distance[l, j] <= self.limit
            for k in self.hubs_of[i]
            for l in self.hubs_of[j]
        )

    def design(self) -> IncompleteCoverDesign:
        hub_of = tuple(hubs[0] for hubs in self.hubs_of) if self.instance.single else None
        return IncompleteCoverDesign(
            hubs=tuple(sorted(self.hubs)), links=tuple(sorted(self.links)), hub_of=hub_of
        )


def finish(draft: Draft, run: Run) -> Result:
    """Repair `draft`, and give its design with a count of what the repair added."""
    hubs, links = len(draft.hubs), len(draft.links)
    steps = repair(draft, run)
    if steps is None:
        return Result(message="the time ran out before the network was repaired")
    return Result(
        draft.design(),
        draft.instance.cost(len(draft.hubs), len(draft.links)),
        details={
            "repair_steps": steps,
            "repair_hubs": len(draft.hubs) - hubs,
            "repair_links": len(draft.links) - links,
        },
    )


def repair(draft: Draft, run: Run) -> int | None:
    """Add hubs and links until no trip is late. Gives the number of steps, or None if time runs out.

    Every node must be assigned, and the radius attainable. Each step adds a hub or a link, so this ends.
    """
    steps = 0
    while True:
        before = steps
        for i, j in _late_pairs(draft):
            if run.expired:
                return None
            while _route(draft, i, j)[0] > draft.limit:
                size = len(draft.hubs) + len(draft.links)
                _mend(draft, i, j)
                if len(draft.hubs) + len(draft.links) == size:
                    break  # late only by the order in which the legs were summed
                steps += 1
        if steps == before:
            return steps


def _usable_hubs(draft: Draft, node: int) -> list[int]:
    return draft.hubs_of[node] if draft.instance.single or draft.is_hub(node) else draft.hubs


def _late_pairs(draft: Draft) -> list[list[int]]:
    """The pairs that miss the radius, the latest first."""

    def extend(length: Floats) -> Floats:
        usable = (_usable_hubs(draft, node) for node in range(draft.instance.n))
        return np.array(
            [(draft.distance[node, hubs, None] + length[hubs]).min(0) for node, hubs in enumerate(usable)]
        )

    length = np.triu(extend(extend(draft.between).T), 1)
    late = length > draft.limit
    pairs: list[list[int]] = np.argwhere(late)[np.argsort(-length[late], kind="stable")].tolist()
    return pairs


def _route(draft: Draft, i: int, j: int, middle: Floats | None = None) -> tuple[float, int, int]:
    """The length, first hub and last hub of the shortest trip, with `middle` as the hub-to-hub lengths."""
    firsts, lasts = _usable_hubs(draft, i), _usable_hubs(draft, j)
    middle = draft.between if middle is None else middle
    length = draft.distance[i, firsts, None] + middle[firsts][:, lasts] + draft.distance[j, lasts]
    k, l = divmod(int(length.argmin()), len(lasts))
    return length[k, l], firsts[k], lasts[l]


def _mend(draft: Draft, i: int, j: int) -> None:
    """The smallest step that helps a late trip: one link, else one hub, else a whole path of hubs."""
    length, k, l = _route(draft, i, j, draft.link_length)
    if length <= draft.limit:
        draft.link(k, l)
    elif spokes := [(draft.distance[end, hub], end, hub) for end, hub in ((i, k), (j, l)) if end != hub]:
        _, end, hub = max(spokes)
        draft.open(end, hub)
    else:  # two hubs whose own link is too long: only a broken triangle inequality leads here
        for here, there in pairwise(_shortest_path(draft.link_length, i, j)):
            draft.open(there, here)


def _shortest_path(length: Floats, start: int, end: int) -> list[int]:
    """Dijkstra's algorithm on a full matrix, searching from `end`."""
    to_end, following = length[end].copy(), np.full(len(length), end)
    settled = np.arange(len(length)) == end
    while not settled[start]:
        node = int(np.where(settled, np.inf, to_end).argmin())
        settled[node] = True
        shorter = to_end[node] + length[node] < to_end
        to_end[shorter], following[shorter] = to_end[node] + length[node, shorter], node
    path = [start]
    while path[-1] != end:
        path.append(int(following[path[-1]]))
    return path
