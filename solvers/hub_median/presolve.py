"""Tests of infeasibility that need no search, and the messages that explain it. Only capacities cause it."""

import numpy as np

from hubsweep.solvers.core.arrays import Ints
from hubsweep.solvers.core.sites import quoted
from hubsweep.solvers.hub_median.instance import Instance


def infeasibility_reason(instance: Instance) -> str | None:
    """A proof of infeasibility with its cure, or None if it would take a search."""
    if not instance.params.capacitated:
        return None
    # A hub is its own hub, so a site that cannot hold its own outflow is of no use.
    usable = np.flatnonzero(instance.sites.allowed & (instance.outflow <= instance.max_load))
    return (
        _open_hub_too_small(instance)
        or _too_few_sites(instance, usable)
        or _node_too_large(instance, usable)
        or _too_little_capacity(instance, usable)
    )


def infeasible_message(instance: Instance) -> str:
    """What to say when a search has proved infeasibility."""
    p = instance.params.p
    cures = (
        ["Raise the capacities"]
        + ["change p"] * (p is not None)
        + ["allow more sites"] * instance.sites.restricted
    )
    return (
        f"the capacities add up to the total flow, but no allocation of whole nodes "
        f"to {p or 'any'} hub{'s' * (p != 1)} fits them. {', or '.join(cures)}."
    )


def _open_hub_too_small(instance: Instance) -> str | None:
    for k in instance.sites.open:
        if instance.outflow[k] > instance.max_load[k]:
            return (
                f'the open hub "{instance.network.names[k]}" sends {instance.outflow[k]:.10g} itself, and '
                f"its capacity is {instance.capacity[k]:.10g}. Raise that capacity, or do not open it."
            )
    return None


def _too_few_sites(instance: Instance, usable: Ints) -> str | None:
    if not len(usable):
        return "no site can hold its own outflow, so none can be a hub. Raise the capacities."
    if len(usable) < (instance.params.p or 1):
        return (
            f"p = {instance.params.p}, but the only sites with the capacity for their own outflow are "
            f"{quoted(instance.network.names, usable)}. Lower p, or raise the capacities."
        )
    return None


def _node_too_large(instance: Instance, usable: Ints) -> str | None:
    """A node that cannot be a hub must fit beside the outflow of one that can."""
    outflow, names = instance.outflow, instance.network.names
    roomiest = usable[(instance.max_load - outflow)[usable].argmax()]
    for i in np.setdiff1d(np.arange(instance.n), usable):
        if outflow[i] + outflow[roomiest] > instance.max_load[roomiest]:
            room = max(0.0, instance.capacity[roomiest] - outflow[roomiest])
            return (
                f'"{names[i]}" sends {outflow[i]:.10g} and cannot be a hub itself, and the most room at '
                f'any site is {room:.10g}, at "{names[roomiest]}". '
                f"Raise that capacity by {outflow[i] - room:.10g}."
            )
    return None


def _too_little_capacity(instance: Instance, usable: Ints) -> str | None:
    """The open hubs and the largest others must hold all outflow between them."""
    total, p = instance.outflow.sum(), instance.params.p
    order = usable[np.lexsort((-instance.capacity[usable], ~instance.sites.is_open[usable]))]
    enough = instance.max_load[order].cumsum() >= total
    if enough[(p or len(order)) - 1]:
        return None
    who = f"with p = {p} the hubs hold at most" if enough[-1] else "all possible hubs together hold"
    held = instance.capacity[order[:p] if enough[-1] else order].sum()
    cure = f", or p to {enough.argmax() + 1}" if enough[-1] else ""
    return (
        f"the total flow is {total:.10g}, and {who} {held:.10g}. "
        f"Raise the capacities by at least {total - held:.10g}{cure}."
    )
