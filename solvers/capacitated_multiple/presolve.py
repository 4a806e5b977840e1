"""What needs no search: an infeasible instance, and one without flow."""

import numpy as np

from hubsweep.solvers.capacitated_multiple.design import CapacitatedDesign
from hubsweep.solvers.capacitated_multiple.instance import Instance
from hubsweep.solvers.capacitated_multiple.routing.greedy import feasible_prefix
from hubsweep.solvers.core.sites import quoted


def infeasibility(instance: Instance) -> str | None:
    """Why no design exists, or None if one does. Any flow may be split over any hubs, so only sums matter."""
    data, sites = instance.data, instance.sites
    capacity, flow = data.capacity[sites.candidates].sum(), data.flow.sum()
    if capacity >= data.min_capacity:
        return None
    closed = np.flatnonzero(~sites.allowed)
    who = f"the possible hubs ({quoted(sites.names, sites.candidates)})" if closed.size else "all nodes"
    reason = (
        f"{who} together have a capacity of {capacity:.12g}, and the flows add up to {flow:.12g}. "
        f"Add {flow - capacity:.12g} of capacity"
    )
    if data.capacity.sum() < data.min_capacity:
        return f"{reason}."
    largest_first = closed[np.argsort(-data.capacity[closed], kind="stable")]
    enough = feasible_prefix(data, np.concatenate([sites.candidates, largest_first]))
    return f"{reason}, or allow more sites, such as {quoted(sites.names, np.intersect1d(enough, closed))}."


def design_without_flow(instance: Instance) -> CapacitatedDesign:
    """The optimum where there is nothing to route: only the hubs that must be open."""
    hubs = tuple(instance.sites.open.tolist())
    return CapacitatedDesign(hubs=hubs, first_hub=hubs[:1] * instance.n)
