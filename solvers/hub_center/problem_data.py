"""An instance as arrays for the searches, in which a hub is its place among the candidate sites."""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.hub_center.design import HubCenterDesign
from hubsweep.solvers.hub_center.instance import Instance


class Solution(NamedTuple):
    """`hubs` are sites. With single allocation `hub_of[i]` is the site of node i's hub."""

    hubs: Ints
    hub_of: Ints


class ProblemData(NamedTuple):
    """The trip from i over the sites k and l to j takes `collect[k, i] + transfer[k, l] + deliver[l, j]`.

    `arrive` is `transfer` transposed, and `node[k]` is the node at site k.
    """

    collect: Floats
    transfer: Floats
    arrive: Floats
    deliver: Floats
    node: Ints
    is_open: Bools
    p: int
    single: bool
    self_trips: bool
    symmetric: bool


def problem_data(instance: Instance) -> ProblemData:
    distance, node = instance.network.distance, instance.sites.candidates
    if len(instance.sites.open) == instance.p:
        node = instance.sites.open
    transfer = instance.params.alpha * distance[np.ix_(node, node)]
    return ProblemData(
        collect=distance[:, node].T.copy(),
        transfer=transfer,
        arrive=transfer.T.copy(),
        deliver=distance[node],
        node=node,
        is_open=instance.sites.is_open[node],
        p=instance.p,
        single=instance.single,
        self_trips=instance.params.self_trips,
        symmetric=np.array_equal(distance, distance.T),
    )


def design_of(data: ProblemData, solution: Solution) -> HubCenterDesign:
    hub_of = tuple(data.node[solution.hub_of].tolist()) if data.single else None
    return HubCenterDesign(hubs=tuple(sorted(data.node[solution.hubs].tolist())), hub_of=hub_of)
