"""Check a design and compute its objective. No method uses this file's arithmetic."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.design import Score
from hubsweep.solvers.core.errors import InvalidDesign
from hubsweep.solvers.core.evaluation.allocation_check import check_allocation
from hubsweep.solvers.hub_median.design import MedianDesign
from hubsweep.solvers.hub_median.instance import Instance


@dataclass(frozen=True)
class Routes:
    """For every ordered pair, n × n: its `first` and `last` hub, and what a unit pays on each leg."""

    first: Ints
    last: Ints
    collection: Floats
    transfer: Floats
    distribution: Floats


def check(instance: Instance, design: MedianDesign) -> Score:
    hubs = _checked_hubs(instance, design)
    if instance.single:
        _check_allocation(instance, design)
    elif design.hub_of:
        raise InvalidDesign(
            "with multiple allocation hub_of must be empty: each pair takes its cheapest path"
        )
    paths, flow = routes(instance, design), instance.network.flow
    legs = {
        leg: float((flow * getattr(paths, leg)).sum()) for leg in ("collection", "transfer", "distribution")
    }
    routing, fixed = sum(legs.values()), float(instance.fixed_cost[list(hubs)].sum())
    return Score(
        objective=routing + fixed,
        hubs=hubs,
        hub_links=len(hubs) * (len(hubs) - 1) // 2,
        parts={"routing_cost": routing, "fixed_cost": fixed},
        objective_parts=legs | ({"hubs": fixed} if instance.params.fixed_costs else {}),
    )


def _checked_hubs(instance: Instance, design: MedianDesign) -> tuple[int, ...]:
    hubs, p = tuple(sorted(design.hubs)), instance.params.p
    if not hubs:
        raise InvalidDesign("the design has no hub")
    if unknown := [hub for hub in hubs if not 0 <= hub < instance.n]:
        raise InvalidDesign(f"the hub {unknown[0]} is no node of the network")
    if twice := [hub for hub, following in pairwise(hubs) if hub == following]:
        raise InvalidDesign(f'the hub "{instance.network.names[twice[0]]}" is listed twice')
    instance.sites.require(hubs)
    if p is not None and len(hubs) != p:
        raise InvalidDesign(f"the design has {len(hubs)} hubs, and p is {p}")
    return hubs


def _check_allocation(instance: Instance, design: MedianDesign) -> None:
    names, hub_of = instance.network.names, design.hub_of
    if unknown := [hub for hub in hub_of if not 0 <= hub < len(names)]:
        raise InvalidDesign(f"hub_of names node {unknown[0]}, which does not exist")
    check_allocation(names, design.hubs, hub_of, single=True)
    loads = np.bincount(hub_of, weights=instance.outflow, minlength=len(names))
    if (full := np.flatnonzero(loads > instance.max_load)).size:
        hub = int(full[0])
        raise InvalidDesign(
            f'hub "{names[hub]}" has load {loads[hub]:.10g} and capacity {instance.capacity[hub]:.10g}'
        )


def routes(instance: Instance, design: MedianDesign) -> Routes:
    params, distance, nodes = instance.params, instance.network.distance, np.arange(instance.n)
    if instance.single:
        first, last = np.meshgrid(design.hub_of, design.hub_of, indexing="ij")
    else:
        first, last = _cheapest_paths(instance, np.array(sorted(design.hubs)))
    return Routes(
        first,
        last,
        params.collect * distance[nodes[:, None], first],
        params.alpha * distance[first, last],
        params.distribute * distance[last, nodes],
    )


def _cheapest_paths(instance: Instance, hubs: Ints) -> tuple[Ints, Ints]:
    """Each pair's first and last hub. Among equal paths, the lowest last and then first hub wins."""
    params, distance, n = instance.params, instance.network.distance, instance.n
    to_hubs, least = params.collect * distance[:, hubs], np.full((n, n), np.inf)
    first, last = np.zeros((2, n, n), dtype=np.int64)
    for hub in hubs:
        to_last = to_hubs + params.alpha * distance[hubs, hub]
        cost = to_last.min(axis=1)[:, None] + params.distribute * distance[hub]
        better = cost < least
        np.copyto(least, cost, where=better)
        np.copyto(first, hubs[to_last.argmin(axis=1), None], where=better)
        last[better] = hub
    return first, last
