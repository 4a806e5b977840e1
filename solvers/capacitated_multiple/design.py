"""The design: the hubs, and where each flow enters."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.design import Design, Node


class Detour(Design):
    """From `origin` to each of `destinations`, a `share` of the flow takes `hub` as its first hub."""

    origin: Node
    hub: Node
    destinations: tuple[Node, ...]
    share: float = 1.0


class CapacitatedDesign(Design):
    """The hubs, and the first hub of every unit of flow.

    The flow from node i enters at `first_hub[i]`, apart from what `detours` send to other hubs. From its
    first hub it takes the cheapest last hub, a choice that uses no capacity. Only a network without any
    flow may have no hubs; `first_hub` is then empty.
    """

    hubs: tuple[Node, ...]
    first_hub: tuple[Node, ...]
    detours: tuple[Detour, ...] = ()

    @classmethod
    def from_amounts(cls, hubs: Sequence[int] | Ints, amounts: Floats) -> Self:
        """The design in which `amounts[h, i, j]` of the flow from i to j enters at `hubs[h]`."""
        nodes = [int(hub) for hub in hubs]
        if not nodes:
            return cls(hubs=(), first_hub=())
        used = amounts > 0
        usual = used.sum(axis=2).argmax(axis=0)
        used[usual, np.arange(len(usual))] = False
        h, i, j = np.nonzero(used)
        shares = amounts[h, i, j] / amounts.sum(axis=0)[i, j]
        groups: dict[tuple[int, int, float], list[int]] = {}
        for origin, hub, destination, share in np.rec.fromarrays([i, h, j, shares]).tolist():
            groups.setdefault((origin, nodes[hub], share), []).append(destination)
        detours = tuple(
            Detour(origin=origin, hub=hub, destinations=tuple(destinations), share=share)
            for (origin, hub, share), destinations in sorted(groups.items())
        )
        return cls(hubs=tuple(sorted(nodes)), first_hub=tuple(nodes[h] for h in usual), detours=detours)
