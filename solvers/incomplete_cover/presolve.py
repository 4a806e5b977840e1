"""The least radius that any network can meet: the first thing that every method checks."""

from decimal import ROUND_CEILING, Context

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.incomplete_cover.instance import RADIUS_TOLERANCE, Instance
from hubsweep.solvers.search.shortest_paths import metric_closure


def prove_infeasible(instance: Instance, shortest: Floats | None = None) -> Result | None:
    """An `infeasible` result if no design meets `beta`. `shortest` is `metric_closure(link_length)`.

    As alpha ≤ 1, no trip is shorter than alpha times the shortest path between its ends, and making every
    node a hub with every link attains that for all pairs at once. Where distances break the triangle
    inequality that path has several links, so the direct distance would overstate the least radius.
    """
    if instance.link_length.max() <= instance.limit:
        return None
    shortest = metric_closure(instance.link_length) if shortest is None else shortest
    i, j = np.unravel_index(shortest.argmax(), shortest.shape)
    if shortest[i, j] <= instance.limit:
        return None
    # Rounded up, within the tolerance, so that the figure works when it is typed back in.
    rounding = Context(prec=10, rounding=ROUND_CEILING)
    least = float(rounding.create_decimal(shortest[i, j] * (1 - RADIUS_TOLERANCE / 1000)))
    names = instance.network.names
    return Result(
        infeasible=True,
        message=(
            f'no network meets beta = {instance.params.beta:.12g}: "{names[i]}" to "{names[j]}" takes '
            f"{least:.12g} even if every node is a hub. The least radius that could work is {least:.12g}."
        ),
        details={"least_beta": least},
    )
