"""The flow formulations of Ernst and Krishnamoorthy (1996, 1998), with a commodity for each origin.

`Y[i, k, l]` is the flow from node i between the sites k and l, at alpha·d_kl a unit. With single allocation

    Σ_l Y_ikl − Σ_l Y_ilk = O_i Z_ik − Σ_j w_ij Z_jk          for all i, k

With multiple allocation `C[i, k]` is collected at k, and `X[i, l, j]` is delivered from l to j:

    Σ_k C_ik = O_i,  Σ_l X_ilj = w_ij
    Σ_l Y_ikl + Σ_j X_ikj = Σ_l Y_ilk + C_ik                  for all i, k
    C_ik ≤ O_i H_k,  X_ilj ≤ w_ij H_l

Nothing keeps a unit from passing a third site. Every design is still a solution at its true cost, so each
bound is valid; but without the triangle inequality the optimum may lie below that of any design.

An origin's flows are counted in its mean flow, which suits the solver's absolute tolerances.
"""

from collections.abc import Iterator
from itertools import permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hubsweep.solvers.core.run import Run
from hubsweep.solvers.hub_median.instance import Instance
from hubsweep.solvers.hub_median.milp.location import LocationModel
from hubsweep.solvers.mip.driver import require_room
from hubsweep.solvers.search.deadline import check_deadline


def build(instance: Instance, run: Run) -> LocationModel:
    n, m = instance.n, len(instance.sites.candidates)
    origins = np.flatnonzero(instance.outflow).tolist()
    transfers, deliveries = len(origins) * m * (m - 1), int(np.count_nonzero(instance.network.flow)) * m
    own = 0 if instance.single else deliveries
    require_room(
        run, variables=transfers + own, constraints=2 * n * m + own, nonzeros=2 * transfers + deliveries
    )
    model = LocationModel(instance)
    model.pyomo.origin = pyo.Block(origins)
    terms: list[Any] = []
    for i in origins:
        check_deadline(run)
        terms += _commodity(model, model.pyomo.origin[i], i)
    model.minimise(terms)
    return model


def _commodity(model: LocationModel, block: Any, i: int) -> Iterator[Any]:
    """Add the variables and rows of origin i, and yield their costs."""
    data, sites = model.data, model.sites
    unit = float(data.flow[i].mean())
    demand = {j: w / unit for j, w in enumerate(data.flow[i].tolist()) if w > 0}
    block.Y = Y = pyo.Var(list(permutations(sites, 2)), domain=pyo.NonNegativeReals)
    transfer = (unit * data.transfer).tolist()
    yield from (transfer[k][l] * variable for (k, l), variable in Y.items())
    if model.single is None:
        yield from _collect_and_deliver(model, block, i, demand, unit)
    for k in sites:
        if model.single is None:
            supply = block.C[k] - pyo.quicksum(block.X[k, j] for j in demand)
        elif len(sites) > 1:
            supply = sum(demand.values()) * model.Z[i, k] - pyo.quicksum(
                w * model.Z[j, k] for j, w in demand.items()
            )
        else:
            continue
        model.add(pyo.quicksum(Y[k, l] - Y[l, k] for l in sites if l != k) == supply)


def _collect_and_deliver(
    model: LocationModel, block: Any, i: int, demand: dict[int, float], unit: float
) -> Iterator[Any]:
    data, sites, outflow = model.data, model.sites, sum(demand.values())
    block.C = C = pyo.Var(sites, domain=pyo.NonNegativeReals)
    block.X = X = pyo.Var(sites, list(demand), domain=pyo.NonNegativeReals)
    model.add(pyo.quicksum(C.values()) == outflow)
    for j, w in demand.items():
        model.add(pyo.quicksum(X[l, j] for l in sites) == w)
    for k in sites:
        model.add(C[k] <= outflow * model.H[k])
        yield unit * float(data.collect[i, k]) * C[k]
        for j, w in demand.items():
            model.add(X[k, j] <= w * model.H[k])
            yield unit * float(data.deliver[k, j]) * X[k, j]
