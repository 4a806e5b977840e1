"""The arrays that the methods work on. They number hubs as sites: 0 to m − 1 for the m candidates."""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.hub_median.design import MedianDesign
from hubsweep.solvers.hub_median.instance import Instance


class ProblemData(NamedTuple):
    """A unit sent i → k → l → j costs `collect[i, k] + transfer[k, l] + deliver[l, j]`.

    Here i and j are nodes, and k and l sites. Site k lies at the node `node_of[k]`, and must be a hub if
    `is_open[k]`. A design has `least_hubs` to `most_hubs` hubs: both are p, or they restrict nothing.
    """

    collect: Floats
    transfer: Floats
    deliver: Floats
    flow: Floats
    fixed_cost: Floats
    node_of: Ints
    is_open: Bools
    least_hubs: int
    most_hubs: int


class SingleData(NamedTuple):
    """Single allocation: node i pays `access[i, k]` at site k, for all that it sends and receives.

    `flow[i, j]` pays `transfer` between the two hubs. It has no diagonal, since a node's flow to itself
    stays at one hub, and `flow_in` is its transpose. Node i puts `outflow[i]` on its hub, which takes at most
    `max_load`: infinity if that can never bind. The other fields are those of `ProblemData`.
    """

    access: Floats
    transfer: Floats
    flow: Floats
    flow_in: Floats
    outflow: Floats
    max_load: Floats
    fixed_cost: Floats
    node_of: Ints
    is_open: Bools
    least_hubs: int
    most_hubs: int


def problem_data(instance: Instance) -> ProblemData:
    params, distance, sites = instance.params, instance.network.distance, instance.sites.candidates
    return ProblemData(
        collect=np.ascontiguousarray(params.collect * distance[:, sites]),
        transfer=np.ascontiguousarray(params.alpha * distance[np.ix_(sites, sites)]),
        deliver=params.distribute * distance[sites],
        flow=instance.network.flow.copy(),
        fixed_cost=instance.fixed_cost[sites],
        node_of=sites.copy(),
        is_open=instance.sites.is_open[sites],
        least_hubs=params.p or 1,
        most_hubs=params.p or len(sites),
    )


def single_data(instance: Instance) -> SingleData:
    data, outflow = problem_data(instance), instance.outflow
    access = outflow[:, None] * data.collect + data.flow.sum(axis=0)[:, None] * data.deliver.T
    np.fill_diagonal(data.flow, 0.0)
    max_load = instance.max_load[data.node_of]
    return SingleData(
        access=np.ascontiguousarray(access),
        transfer=data.transfer,
        flow=data.flow,
        flow_in=data.flow.T.copy(),
        outflow=outflow.copy(),
        max_load=np.where(max_load < outflow.sum(), max_load, np.inf),
        fixed_cost=data.fixed_cost,
        node_of=data.node_of,
        is_open=data.is_open,
        least_hubs=data.least_hubs,
        most_hubs=data.most_hubs,
    )


def multiple_design(data: ProblemData, hubs: Ints) -> MedianDesign:
    """The design whose hubs are these sites."""
    return MedianDesign(hubs=tuple(np.sort(data.node_of[hubs]).tolist()))


def single_design(data: SingleData, site_of: Ints) -> MedianDesign:
    """The design that allocates node i to the site `site_of[i]`."""
    hub_of = data.node_of[site_of].tolist()
    return MedianDesign(hubs=tuple(sorted(set(hub_of))), hub_of=tuple(hub_of))
