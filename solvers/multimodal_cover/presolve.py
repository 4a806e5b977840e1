"""Tests of infeasibility that need no search, and the messages that explain it."""

import numpy as np

from hubsweep.solvers.multimodal_cover.instance import Instance


def infeasibility_reason(instance: Instance) -> str | None:
    """A proof of infeasibility in one sentence, or None if it would take a search."""
    return _too_little_capacity(instance) or _pair_out_of_reach(instance)


def infeasible_message(instance: Instance) -> str:
    """What to say when a search has proved infeasibility."""
    return (
        f"no design with p = {instance.p} meets both the capacities and beta = {instance.params.beta:.10g}. "
        "Raise beta or the capacities, or change p."
    )


def _too_little_capacity(instance: Instance) -> str | None:
    """The p hubs must hold all outflow between them, and one hub must hold each node's."""
    outflow, capacity = instance.outflow, instance.capacity
    if instance.least_p is None:
        return (
            f"the total flow is {outflow.sum():.10g}, and all capacities together hold {capacity.sum():.10g}."
        )
    if outflow.max() > instance.max_load.max():
        return (
            f'"{instance.network.names[outflow.argmax()]}" sends {outflow.max():.10g}, '
            f"and the largest capacity is {capacity.max():.10g}."
        )
    if instance.p < instance.least_p:
        return (
            f"the total flow is {outflow.sum():.10g}, and with p = {instance.p} the hubs hold at most "
            f"{np.sort(capacity)[-instance.p :].sum():.10g}. The least p is {instance.least_p}."
        )
    return None


def _pair_out_of_reach(instance: Instance) -> str | None:
    """Every `modes` allows three fast legs, so a pair's least time is that of its shortest route."""
    params, distance, names = instance.params, instance.network.distance, instance.network.names
    reach = instance.deadline / params.fast_time
    longest, pair = reach, None
    # A pair can always be its own two hubs, so only nodes with a partner too far for that are in doubt.
    for i in np.flatnonzero(params.alpha * distance.max(axis=1) > reach):
        to_last_hub = (distance[i, :, None] + params.alpha * distance).min(axis=0)
        shortest = (to_last_hub[:, None] + distance).min(axis=0)
        if shortest.max() > longest:
            longest, pair = shortest.max(), (i, shortest.argmax())
    if pair is None:
        return None
    return (
        f'"{names[pair[0]]}" and "{names[pair[1]]}" cannot be served within beta = {params.beta:.10g}: '
        f"with any hubs and every leg fast they need {longest * params.fast_time:.10g}."
    )
