"""Nodes that are far from each other."""

from collections.abc import Sequence

from hubsweep.solvers.core.arrays import Floats


def farthest_first(distance: Floats, count: int, start: Sequence[int] = ()) -> list[int]:
    """`count` nodes, each the farthest from those before it.

    They begin with `start`, or else with an end of the longest distance.
    """
    nodes = list(start) or [int(distance.max(axis=1).argmax())]
    while len(nodes) < count:
        nearest = distance[nodes].min(axis=0)
        nearest[nodes] = -1
        nodes.append(int(nearest.argmax()))
    return nodes
