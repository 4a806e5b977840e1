"""The links of a design in which every flow goes from its origin over a first and a last hub."""

from collections.abc import Iterable

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.design import Link


def flow_on_legs(n: int, origin: Ints, first: Ints, last: Ints, destination: Ints, flow: Floats) -> Floats:
    """A symmetric n × n matrix of the flow between two nodes, both ways. The arguments are broadcast."""
    *stops, flow = (np.ravel(array) for array in np.broadcast_arrays(origin, first, last, destination, flow))
    carried = sum(np.bincount(stops[leg] * n + stops[leg + 1], flow, n * n) for leg in range(3))
    one_way = np.reshape(carried, (n, n))
    return one_way + one_way.T


def with_flows(links: Iterable[Link], carried: Floats) -> tuple[Link, ...]:
    return tuple(Link(link.a, link.b, link.kind, float(carried[link.a, link.b])) for link in links)
