"""The choice of the variable to branch on. Any free variable is a valid choice."""

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats
from hubsweep.solvers.incomplete_routing.exact.design_variables import FREE, Fixings, planes
from hubsweep.solvers.incomplete_routing.exact.potentials.ascent import Potentials

NEARLY_INTEGRAL = 0.02

# The weights of a hub and a spoke, in units of their node's flow. A link has the flow that it attracts.
# Hubs mostly come first: a node that is partly a hub can spread its flow over many spokes.
HUB_WEIGHT, SPOKE_WEIGHT = 50.0, 0.05


def fractional(fixed: Fixings, y: Floats) -> Bools:
    return (fixed == FREE) & (np.minimum(y, 1 - y) > NEARLY_INTEGRAL)


def most_fractional(fixed: Fixings, y: Floats, n: int) -> int:
    """The most fractional hub unless all are nearly integral, else the most fractional variable."""
    fractionality = np.where(fixed == FREE, np.minimum(y, 1 - y) + 1e-9, -1.0)
    hubs = planes(fractionality, n)[0]
    if hubs.max() > min(NEARLY_INTEGRAL, fractionality.max() / 2):
        return int(hubs.argmax()) * (n + 1)
    return int(fractionality.argmax())


def busiest_fractional(fixed: Fixings, potentials: Potentials) -> int:
    """The variable with the most flow times y (1 − y). In a tree, the busy links decide the shape."""
    dual, point, y, _ = potentials
    undecided, flow = fractional(fixed, y), np.zeros(len(y))
    if not undecided.any():
        return most_fractional(fixed, y, dual.n)
    hubs, links, spokes = planes(flow, dual.n)
    for link in np.flatnonzero(planes(undecided, dual.n)[1][dual.link_nodes]):
        k, m = dual.ends[link]
        attracted = np.abs(point.at_hub[:, k] - point.at_hub[:, m]) > dual.data.alpha * dual.length[link]
        links[dual.hubs[k], dual.hubs[m]] = dual.groups.weight[attracted].sum()
    node_flow = dual.data.weight.sum(axis=1) / 2
    hubs[:], spokes[:] = HUB_WEIGHT * node_flow, SPOKE_WEIGHT * node_flow[:, None]
    return int(np.where(undecided, flow * y * (1 - y), -1.0).argmax())
