"""What follows from an instance without a search: a budget that is too small, and pairs out of reach."""

import math

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.sites import quoted
from hubsweep.solvers.multiperiod_cover.budget import least_budget
from hubsweep.solvers.multiperiod_cover.instance import Instance


def presolve(instance: Instance) -> Result | None:
    """The answer to a budget that buys no design; None for any other budget."""
    if instance.budget == math.inf or (least := least_budget(instance)) <= instance.budget:
        return None
    message = f"epsilon = {instance.params.epsilon:.14g} buys no design: the least budget is {least:.14g}."
    if len(opened := instance.sites.open):
        message += (
            f" Of that, {instance.open_cost[0, opened].sum():.14g} pays for "
            f"{quoted(instance.network.names, opened)}, which must be open."
        )
    return Result(infeasible=True, message=message)


def coverable_pairs(instance: Instance) -> Floats:
    """1 for the pairs that are within the radius over some two candidates. No design covers the others."""
    candidates = instance.sites.candidates
    from_hub = instance.network.distance[candidates]
    between = instance.params.alpha * from_hub[:, candidates]
    to_last_hub = np.array([(row[:, None] + between).min(axis=0) for row in from_hub.T])
    shortest = np.array([(row[:, None] + from_hub).min(axis=0) for row in to_last_hub])
    return np.where(np.minimum(shortest, shortest.T) <= instance.radius, 1.0, 0.0)
