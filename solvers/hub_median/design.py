"""A solution of the problem: the hubs and, with single allocation, each node's hub."""

from hubsweep.solvers.core.design import Design, Node


class MedianDesign(Design):
    """With single allocation `hub_of[i]` is the hub of node i, and a hub is its own.

    With multiple allocation `hub_of` is empty, since each pair takes its cheapest path over `hubs`.
    """

    hubs: tuple[Node, ...]
    hub_of: tuple[Node, ...] = ()
