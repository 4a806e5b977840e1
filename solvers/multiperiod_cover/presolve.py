"""What follows from an instance without a search: a budget that is too small, and pairs out of reach."""

import math

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.multiperiod_cover.budget import least_budget
from hubsweep.solvers.multiperiod_cover.instance import Instance


def presolve(instance: Instance) -> Result | None:
    """The answer to a budget that buys no design; None for any other budget."""
    if instance.budget == math.inf or (least := least_budget(instance)) <= instance.budget:
        return None
    return Result(
        infeasible=True,
        message=f"epsilon = {instance.params.epsilon:.14g} buys no design: the least budget is {least:.14g}.",
    )


def coverable_pairs(instance: Instance) -> Floats:
    """1 for the pairs that are within the radius over some two hubs. No design covers the others."""
    distance = instance.network.distance
    between = instance.params.alpha * distance
    to_last_hub = np.array([(row[:, None] + between).min(axis=0) for row in distance])
    shortest = np.array([(row[:, None] + distance).min(axis=0) for row in to_last_hub])
    return np.where(np.minimum(shortest, shortest.T) <= instance.radius, 1.0, 0.0)
