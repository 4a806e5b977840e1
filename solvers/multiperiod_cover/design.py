"""A design of `multiperiod-cover`."""

from hubsweep.solvers.core.design import Design, Node


class MultiperiodDesign(Design):
    """`hub_of[t][i]` is the hub of node i in period t. The hubs are the nodes that are their own hub."""

    hub_of: tuple[tuple[Node, ...], ...]
