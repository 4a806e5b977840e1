"""What a method answers: hubs and, with single allocation, the hub of each node."""

from hubsweep.solvers.core.design import Design, Node


class HubCenterDesign(Design):
    """With single allocation `hub_of[i]` is the hub of node i, and a hub is its own.

    With multiple allocation leave it out: each trip takes its shortest route.
    """

    hubs: tuple[Node, ...]
    hub_of: tuple[Node, ...] | None = None
