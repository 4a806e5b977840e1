"""Score a design by recomputing every trip. No method shares this code."""

from dataclasses import dataclass

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.design import Score
from hubsweep.solvers.core.errors import InvalidDesign
from hubsweep.solvers.core.evaluation.allocation_check import check_allocation
from hubsweep.solvers.incomplete_cover.design import IncompleteCoverDesign
from hubsweep.solvers.incomplete_cover.instance import Instance


def check(instance: Instance, design: IncompleteCoverDesign) -> Score:
    _check_hubs_and_links(instance, design)
    check_allocation(instance.network.names, design.hubs, design.hub_of, instance.single)
    length = shortest_routes(instance, design).length
    i, j = np.unravel_index(length.argmax(), length.shape)
    if length[i, j] > instance.limit:
        names, beta = instance.network.names, instance.params.beta
        fault = "has no route" if np.isinf(length[i, j]) else f"takes {length[i, j]:.12g}, over beta = {beta}"
        raise InvalidDesign(f'the trip from "{names[i]}" to "{names[j]}" {fault}')
    hub_cost = instance.params.hub_cost * len(design.hubs)
    link_cost = instance.params.hub_link_cost * len(design.links)
    return Score(
        objective=hub_cost + link_cost,
        hubs=tuple(sorted(design.hubs)),
        hub_links=len(design.links),
        parts={"hubs_cost": hub_cost, "hub_links_cost": link_cost, "longest_trip": float(length[i, j])},
        objective_parts={"hubs": hub_cost, "links": link_cost},
    )


def _check_hubs_and_links(instance: Instance, design: IncompleteCoverDesign) -> None:
    names, hubs = instance.network.names, set(design.hubs)
    for node in (*design.hubs, *(end for link in design.links for end in link), *(design.hub_of or ())):
        if not 0 <= node < instance.n:
            raise InvalidDesign(f"there is no node {node}: they are numbered 0 to {instance.n - 1}")
    if not hubs:
        raise InvalidDesign("there is no hub")
    if len(hubs) < len(design.hubs):
        raise InvalidDesign("a hub is listed twice")
    instance.sites.require(hubs)
    seen = set()
    for k, l in design.links:
        if k == l or k not in hubs or l not in hubs:
            raise InvalidDesign(f'the link "{names[k]}" – "{names[l]}" does not join two hubs')
        if (k, l) in seen:
            raise InvalidDesign(f'the link "{names[k]}" – "{names[l]}" is listed twice')
        seen |= {(k, l), (l, k)}


@dataclass(frozen=True)
class ShortestRoutes:
    """The `length`, `first` hub and `last` hub of each trip; `step[k, l]` follows hub k on the way to l."""

    length: Floats
    first: Ints
    last: Ints
    step: Ints


def shortest_routes(instance: Instance, design: IncompleteCoverDesign) -> ShortestRoutes:
    n, distance, hubs = instance.n, instance.network.distance, list(design.hubs)
    nodes = np.arange(n)
    between = np.full((n, n), np.inf)
    between[hubs, hubs] = 0
    for k, l in design.links:
        between[k, l] = between[l, k] = instance.params.alpha * distance[k, l]
    step = np.tile(nodes, (n, 1))
    for k in hubs:
        _shorten(between, between[:, k, None] + between[k], step, step[:, k, None].copy())

    leg = np.full((n, n), np.inf)  # from a node to a hub that it may use
    if design.hub_of is None:
        leg[:, hubs] = distance[:, hubs]
        leg[hubs] = np.inf
        leg[hubs, hubs] = 0
    else:
        leg[nodes, design.hub_of] = distance[nodes, design.hub_of]

    to_hub, entry = np.full((n, n), np.inf), np.zeros((n, n), dtype=np.int64)
    for k in hubs:
        _shorten(to_hub, leg[:, k, None] + between[k], entry, k)
    length, last = np.full((n, n), np.inf), np.zeros((n, n), dtype=np.int64)
    for l in hubs:
        _shorten(length, to_hub[:, l, None] + leg[:, l], last, l)
    np.fill_diagonal(length, 0)
    return ShortestRoutes(length, entry[nodes[:, None], last], last, step)


def _shorten(length: Floats, other: Floats, choice: Ints, other_choice: Ints | int) -> None:
    shorter = other < length
    np.copyto(length, other, where=shorter)
    np.copyto(choice, other_choice, where=shorter)
