"""Detect an infeasible instance before any search."""

from hubsweep.solvers.capacitated_multiple.instance import Instance


def infeasibility(instance: Instance) -> str | None:
    """Why no design exists, or None if one does. Any flow may be split over any hubs, so only sums matter."""
    capacity, flow = instance.data.capacity.sum(), instance.data.flow.sum()
    if capacity >= instance.data.min_capacity:
        return None
    return f"all nodes together have a capacity of {capacity:.12g}, and the flows add up to {flow:.12g}"
