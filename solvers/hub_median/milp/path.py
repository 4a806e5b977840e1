"""The path formulations of Skorin-Kapov, Skorin-Kapov and O'Kelly (1996). They hold for any distances.

`X[i, j, k, l]` is the share of the flow from i to j whose first hub is k and whose last is l.

    single allocation      Σ_l X_ijkl = Z_ik,  Σ_k X_ijkl = Z_jl
    multiple allocation    Σ_kl X_ijkl = 1,  Σ_l X_ijkl ≤ H_k,  Σ_k X_ijkl ≤ H_l

Pairs without flow are left out. With single allocation and symmetric distances the two directions of a pair
share their variables. Neither changes any bound.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.hub_median.instance import Instance
from hubsweep.solvers.hub_median.milp.location import LocationModel
from hubsweep.solvers.mip.driver import require_room
from hubsweep.solvers.search.deadline import check_deadline


def build(instance: Instance, run: Run) -> LocationModel:
    weight, m = _pair_weights(instance), len(instance.sites.candidates)
    count = int(np.count_nonzero(weight))
    require_room(run, variables=count * m**2, constraints=2 * count * m, nonzeros=2 * count * m**2)
    model = LocationModel(instance)
    model.pyomo.pair = pyo.Block(range(count))
    terms: list[Any] = []
    for number, (i, j) in enumerate(np.argwhere(weight).tolist()):
        check_deadline(run)
        terms += _pair(model, model.pyomo.pair[number], i, j, weight[i, j])
    model.minimise(terms)
    return model


def _pair_weights(instance: Instance) -> Floats:
    flow, distance = instance.network.flow, instance.network.distance
    if not instance.single:
        return flow
    return np.triu(flow + flow.T, 1) if (distance == distance.T).all() else flow - np.diag(flow.diagonal())


def _pair(model: LocationModel, block: Any, i: int, j: int, weight: float) -> Iterator[Any]:
    """Add the variables and rows of one pair, and yield their costs."""
    data, sites = model.data, model.sites
    block.X = X = pyo.Var(sites, sites, domain=pyo.NonNegativeReals)
    for k in sites:
        as_first, as_last = pyo.quicksum(X[k, l] for l in sites), pyo.quicksum(X[l, k] for l in sites)
        if model.single is None:
            model.add(as_first <= model.H[k])
            model.add(as_last <= model.H[k])
        else:
            model.add(as_first == model.Z[i, k])
            model.add(as_last == model.Z[j, k])
    unit_cost = data.transfer
    if model.single is None:
        model.add(pyo.quicksum(X.values()) == 1)
        unit_cost = data.collect[i, :, None] + data.transfer + data.deliver[:, j]
    cost = (weight * unit_cost).tolist()
    yield from (cost[k][l] * variable for (k, l), variable in X.items())
