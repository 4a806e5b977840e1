"""The least radius that any network can meet: the first thing that every method checks.

As alpha ≤ 1, a node that becomes a hub, with every link, lengthens no trip: a link replaces its spoke. So the
*full network*, with every candidate open and every link, is feasible if any network is.
"""

from decimal import ROUND_CEILING, Context

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.sites import quoted
from hubsweep.solvers.incomplete_cover.instance import RADIUS_TOLERANCE, Instance
from hubsweep.solvers.search.shortest_paths import metric_closure


def shortest_trips(instance: Instance) -> Floats:
    """Each trip's length on the full network, with multiple allocation. No design has a shorter one.

    Between two candidates it is their shortest path over links. Where distances break the triangle
    inequality that path has several links, so the direct one would overstate the least radius.
    """
    hubs, closed = instance.sites.candidates, np.flatnonzero(~instance.sites.allowed)
    shortest = np.empty((instance.n, instance.n))
    between = shortest[np.ix_(hubs, hubs)] = metric_closure(instance.link_length[np.ix_(hubs, hubs)])
    spokes = instance.network.distance[np.ix_(closed, hubs)]
    for i, spoke in zip(closed, spokes, strict=True):
        reach = shortest[i, hubs] = shortest[hubs, i] = (spoke[:, None] + between).min(axis=0)
        shortest[i, closed] = (reach + spokes).min(axis=1)
    np.fill_diagonal(shortest, 0)
    return shortest


def prove_infeasible(instance: Instance, shortest: Floats | None = None) -> Result | None:
    """An `infeasible` result if some trip of `shortest_trips` misses `beta`.

    Otherwise there is a design, unless the instance `needs_allocation`.
    """
    none_closed = instance.sites.allowed.all()
    if none_closed and instance.link_length.max() <= instance.limit:
        return None
    shortest = shortest_trips(instance) if shortest is None else shortest
    i, j = np.unravel_index(shortest.argmax(), shortest.shape)
    if shortest[i, j] <= instance.limit:
        return None
    names, least = instance.network.names, _rounded_up(shortest[i, j])
    message = (
        f'no network meets beta = {instance.params.beta:.12g}: "{names[i]}" to "{names[j]}" takes '
        f"{least:.12g} even if every {'node' if none_closed else 'candidate'} is a hub. "
    )
    if closed := [int(end) for end in (i, j) if not instance.sites.allowed[end]]:
        message += f"Raise beta, or allow a hub at or near {quoted(names, closed)}. "
    if needs_allocation(instance) and (enough := _sufficient_radius(instance, shortest)) > least:
        message += f"The least radius that could work is between {least:.12g} and {enough:.12g}."
    else:
        message += f"The least radius that could work is {least:.12g}."
    return Result(infeasible=True, message=message, details={"least_beta": least})


def needs_allocation(instance: Instance) -> bool:
    """Whether some nodes must each choose one hub even on the full network, which only a search decides."""
    return instance.single and not instance.sites.allowed.all()


def no_allocation(instance: Instance) -> Result:
    """What to say when a search has proved that no single allocation serves all trips at once."""
    enough = _sufficient_radius(instance, shortest_trips(instance))
    return Result(
        infeasible=True,
        message=(
            f"no network on these sites meets beta = {instance.params.beta:.12g}: each trip has a route, but "
            f"not all at once if every node keeps to one hub. beta = {enough:.12g} is enough, and so is "
            'allocation = "multiple". More sites may help too.'
        ),
    )


def _sufficient_radius(instance: Instance, shortest: Floats) -> float:
    """The longest trip on the full network if each closed node takes its nearest hub."""
    sites, distance, nodes = instance.sites, instance.network.distance, np.arange(instance.n)
    hub_of = np.where(sites.allowed, nodes, sites.candidates[distance[:, sites.candidates].argmin(axis=1)])
    spoke = distance[nodes, hub_of]
    return _rounded_up(np.triu(spoke[:, None] + shortest[np.ix_(hub_of, hub_of)] + spoke, 1).max())


def _rounded_up(radius: float) -> float:
    """Ten digits, rounded up within the tolerance, so that the figure works when it is typed back in."""
    rounding = Context(prec=10, rounding=ROUND_CEILING)
    return float(rounding.create_decimal(radius * (1 - RADIUS_TOLERANCE / 1000)))
