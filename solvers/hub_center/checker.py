"""Score a design by recomputing every trip. No method shares this code."""

from dataclasses import dataclass

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.design import Score
from hubsweep.solvers.core.errors import InvalidDesign
from hubsweep.solvers.core.evaluation.allocation_check import check_allocation
from hubsweep.solvers.hub_center.design import HubCenterDesign
from hubsweep.solvers.hub_center.instance import Instance


@dataclass(frozen=True)
class Trips:
    """The trips that count, each with its route and its length."""

    origin: Ints
    first: Ints
    last: Ints
    destination: Ints
    length: Floats


def check(instance: Instance, design: HubCenterDesign) -> Score:
    """The objective's parts are the three legs of a longest trip."""
    _check_hubs(instance, design)
    check_allocation(instance.network.names, design.hubs, design.hub_of, instance.single)
    trips, distance = trips_of(instance, design), instance.network.distance
    legs = [0.0, 0.0, 0.0]
    if len(trips.length):  # one node without self trips has none
        longest = trips.length.argmax()
        i, k, l, j = (stop[longest] for stop in (trips.origin, trips.first, trips.last, trips.destination))
        legs = [float(distance[i, k]), instance.params.alpha * float(distance[k, l]), float(distance[l, j])]
    return Score(
        objective=legs[0] + legs[1] + legs[2],
        hubs=tuple(sorted(design.hubs)),
        objective_parts=dict(zip(("collection", "transfer", "distribution"), legs, strict=True)),
    )


def _check_hubs(instance: Instance, design: HubCenterDesign) -> None:
    for node in (*design.hubs, *(design.hub_of or ())):
        if not 0 <= node < instance.n:
            raise InvalidDesign(f"there is no node {node}: they are numbered 0 to {instance.n - 1}")
    if len(set(design.hubs)) < len(design.hubs):
        raise InvalidDesign("a hub is listed twice")
    instance.sites.require(design.hubs)
    if len(design.hubs) != instance.p:
        raise InvalidDesign(f"the number of hubs is {len(design.hubs)}, and p = {instance.p}")


def trips_of(instance: Instance, design: HubCenterDesign) -> Trips:
    distance, alpha = instance.network.distance, instance.params.alpha
    i, j = np.nonzero(~np.eye(instance.n, dtype=bool) | instance.params.self_trips)
    if design.hub_of is None:
        first, last = _shortest_routes(distance, alpha, np.array(sorted(design.hubs)))
        k, l = first[i, j], last[i, j]
    else:
        hub_of = np.array(design.hub_of)
        k, l = hub_of[i], hub_of[j]
    return Trips(i, k, l, j, distance[i, k] + alpha * distance[k, l] + distance[l, j])


def _shortest_routes(distance: Floats, alpha: float, hubs: Ints) -> tuple[Ints, Ints]:
    """The first and the last hub of the shortest route from each node to each."""
    shortest = np.full(distance.shape, np.inf)
    first, last = np.zeros((2, *distance.shape), dtype=np.int64)
    to_hubs = distance[:, hubs]
    for l in hubs:
        to_last = to_hubs + alpha * distance[hubs, l]
        length = to_last.min(axis=1)[:, None] + distance[l]
        shorter = length < shortest
        np.copyto(shortest, length, where=shorter)
        np.copyto(first, hubs[to_last.argmin(axis=1), None], where=shorter)
        np.copyto(last, l, where=shorter)
    return first, last
