"""A design under construction, which may leave trips uncovered (longer than the radius)."""

import numpy as np

from hubsweep.solvers.incomplete_cover.design import IncompleteCoverDesign
from hubsweep.solvers.incomplete_cover.instance import Instance


class PartialSolution:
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

    def is_uncovered(self, i: int, j: int) -> bool:
        """Whether the trip misses the radius over every hub that its ends are assigned to."""
        return not any(
            self.distance[i, k] + self.between[k, l] + self.distance[l, j] <= self.limit
            for k in self.hubs_of[i]
            for l in self.hubs_of[j]
        )

    def reaches(self, node: int, hub: int) -> bool:
        """Whether the trip from a non-hub to `hub` is within the radius over any hub that it may use."""
        firsts = self.hubs_of[node] if self.instance.single else self.hubs
        return any(self.distance[node, k] + self.between[k, hub] <= self.limit for k in firsts)

    def design(self) -> IncompleteCoverDesign:
        hub_of = tuple(hubs[0] for hubs in self.hubs_of) if self.instance.single else None
        return IncompleteCoverDesign(
            hubs=tuple(sorted(self.hubs)), links=tuple(sorted(self.links)), hub_of=hub_of
        )
