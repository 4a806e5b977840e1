"""A design of incomplete hub location-routing, as it is stored."""

from hubsweep.solvers.core.design import Design, Node

Pairs = tuple[tuple[Node, Node], ...]


class RoutingDesign(Design):
    """The hubs and three kinds of undirected link. Each link is listed once, its ends in either order."""

    hubs: tuple[Node, ...]
    hub_links: Pairs
    spokes: Pairs = ()
    direct_links: Pairs = ()
