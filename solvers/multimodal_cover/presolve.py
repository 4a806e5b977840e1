"""Tests of infeasibility that need no search, and the messages that explain it."""

import numpy as np

from hubsweep.solvers.core.sites import quoted
from hubsweep.solvers.multimodal_cover.instance import Instance


def infeasibility_reason(instance: Instance) -> str | None:
    """A proof of infeasibility and what it would take to mend, or None if that needs a search."""
    return _open_hub_too_small(instance) or _too_little_capacity(instance) or _pair_out_of_reach(instance)


def infeasible_message(instance: Instance) -> str:
    """What to say when a search has proved infeasibility."""
    where, other_cure = ("", "change p")
    if instance.sites.restricted:
        where, other_cure = " on these sites", "change p or the sites"
    return (
        f"no design with p = {instance.p}{where} meets both the capacities and "
        f"beta = {instance.params.beta:.10g}. Raise beta or the capacities, or {other_cure}."
    )


def _open_hub_too_small(instance: Instance) -> str | None:
    """A hub is its own hub, so it must hold its own outflow."""
    outflow, capacity = instance.outflow, instance.capacity
    for k in np.flatnonzero(instance.sites.is_open & (outflow > instance.max_load)):
        return (
            f'"{instance.network.names[k]}" must be a hub, but sends {outflow[k]:.10g} itself and has a '
            f"capacity of {capacity[k]:.10g}. Add {outflow[k] - capacity[k]:.10g} to it, or let it close."
        )
    return None


def _too_little_capacity(instance: Instance) -> str | None:
    """The p hubs must hold all outflow between them, and one hub must hold each node's."""
    outflow, sites, hubs = instance.outflow, instance.sites, instance.largest_hubs
    total, capacity = outflow.sum(), instance.capacity[hubs]
    some_closed = len(hubs) < instance.n
    or_more_sites = ", or allow more sites" if some_closed else ""
    if instance.least_p is None:
        holders = f"the possible hubs ({quoted(sites.names, hubs)})" if some_closed else "all capacities"
        return (
            f"the total flow is {total:.10g}, and {holders} together hold {capacity.sum():.10g}. "
            f"Add at least {total - capacity.sum():.10g} of capacity{or_more_sites}."
        )
    if outflow.max() > instance.max_load[hubs].max():
        return (
            f'"{sites.names[outflow.argmax()]}" sends {outflow.max():.10g}, which one hub must take, and the '
            f"largest capacity is {capacity.max():.10g}. "
            f"Add at least {outflow.max() - capacity.max():.10g} to it{or_more_sites}."
        )
    if instance.p < instance.least_p:
        held = capacity[: instance.p].sum()
        return (
            f"the total flow is {total:.10g}, and with p = {instance.p} the hubs hold at most {held:.10g} "
            f"({quoted(sites.names, hubs[: instance.p])}): {total - held:.10g} is missing. "
            f"The least p is {instance.least_p}."
        )
    return None


def _pair_out_of_reach(instance: Instance) -> str | None:
    """Every `modes` allows three fast legs, so a pair's least time is that of its shortest route."""
    params, sites, distance = instance.params, instance.sites, instance.network.distance
    hubs = sites.candidates
    link = params.alpha * distance[np.ix_(hubs, hubs)]
    access = np.where(instance.may_allocate[:, hubs], distance[:, hubs], np.inf)
    longest, pair = instance.deadline / params.fast_time, None
    # Only a node that misses the deadline when all take their nearest possible hub is in doubt.
    nearest, spoke = access.argmin(axis=1), access.min(axis=1)
    over_nearest = spoke[:, None] + link[np.ix_(nearest, nearest)] + spoke
    for i in np.flatnonzero(over_nearest.max(axis=1) > longest):
        shortest = ((access[i, :, None] + link).min(axis=0) + access).min(axis=1)
        shortest[i] = 0.0
        if shortest.max() > longest:
            longest, pair = shortest.max(), (i, shortest.argmax())
    if pair is None:
        return None
    over, or_sites = (
        ("the best of these sites", ", or change the sites") if sites.restricted else ("any hubs", "")
    )
    return (
        f'"{sites.names[pair[0]]}" and "{sites.names[pair[1]]}" cannot be served within '
        f"beta = {params.beta:.10g}: with {over} and every leg fast they need "
        f"{longest * params.fast_time:.10g}. Raise beta to at least that{or_sites}."
    )
