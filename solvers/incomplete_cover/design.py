"""What a method answers: hubs, hub links and an allocation."""

from hubsweep.solvers.core.design import Design, Node


class IncompleteCoverDesign(Design):
    """Hubs and undirected `links` between them.

    With single allocation `hub_of[i]` is the hub of node i, and a hub is its own. With multiple allocation
    leave it out: each pair takes its shortest route.
    """

    hubs: tuple[Node, ...]
    links: tuple[tuple[Node, Node], ...] = ()
    hub_of: tuple[Node, ...] | None = None
