"""A solution of the problem: a single allocation."""

from hubsweep.solvers.core.arrays import Ints
from hubsweep.solvers.core.design import Design, Node


class MultimodalDesign(Design):
    """`hub_of[i]` is the hub of node i, and a hub is its own. Each pair's modes follow from that."""

    hub_of: tuple[Node, ...]


def design_of(hub_of: Ints) -> MultimodalDesign:
    return MultimodalDesign(hub_of=tuple(hub_of.tolist()))
