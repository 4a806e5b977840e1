"""The model of Almeida, Senne and Yanasse (2013), which they take from Ebery et al. (2000).

`H[k]` opens hub k. `Y[i, k, l]` is the flow from i with first hub k and last hub l, and `x[i, l, j]` the
flow from i that l delivers to j.

    min  Σ (collect·d_ik + alpha·d_kl) Y[i,k,l] + Σ distribute·d_lj x[i,l,j] + Σ f_k H[k]    (1)
         Σ_l x[i,l,j] = w_ij                                                                 (2)
         Σ_i Σ_l Y[i,k,l] ≤ Q_k H[k]                                                         (3)
         Σ_i Σ_k Y[i,k,l] ≤ H[l] Σ_i Σ_j w_ij                                                (4)
         Σ_k Y[i,k,l] = Σ_j x[i,l,j]                                                         (5)
         x, Y ≥ 0, H binary                                                                  (6)

The paper sums the right side of (5) over i. Every unit takes exactly one `Y` and one `x`, so it cannot
save by way of a third hub, and the model needs neither symmetry nor the triangle inequality.

k and l run over the candidates, and the `H` of an open hub is 1.
"""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hubsweep.solvers.capacitated_multiple.design import CapacitatedDesign
from hubsweep.solvers.capacitated_multiple.instance import NAME, Instance
from hubsweep.solvers.capacitated_multiple.routing.transportation import best_design
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.mip.driver import require_room

UNLIMITED = 100
"""Capacities are cut off at this multiple of the total flow. A larger one changes no design, but would let
flow through a hub whose `H` the solver takes for 0."""


def start_from(model: Any, design: CapacitatedDesign) -> None:
    """Set the hubs of a warm start. The solver completes the flows."""
    for k in model.sites:
        model.H[k].value = int(k in design.hubs)


def decode(instance: Instance, model: Any) -> CapacitatedDesign:
    """The model's hubs, routed anew: the solver's own flows meet the capacities only to its tolerance."""
    hubs = [k for k in model.sites if model.H[k].value > 0.5]
    return best_design(instance.data, np.array(hubs, dtype=np.int64))


def build(instance: Instance, run: Run) -> Any:
    n, flow = instance.network.n, instance.network.flow
    m = len(instance.sites.candidates)
    transfers, deliveries = n * m * m, n * m * n
    require_room(
        run,
        variables=transfers + deliveries + m,
        constraints=n * n + n * m + 2 * m,
        nonzeros=3 * transfers + 2 * deliveries,
    )
    # Flows are counted in a power of two near their mean, which suits the solver's absolute tolerances.
    unit = 2.0 ** round(math.log2(flow.mean())) if flow.any() else 1.0
    capacity = np.minimum(instance.network.require("capacity", NAME), UNLIMITED * flow.sum())

    model = pyo.ConcreteModel()
    model.nodes = nodes = pyo.RangeSet(0, n - 1)
    model.sites = sites = pyo.Set(initialize=instance.sites.candidates.tolist())
    model.H = pyo.Var(sites, domain=pyo.Binary)
    for k in instance.sites.open.tolist():
        model.H[k].setlb(1)
    model.Y = pyo.Var(nodes, sites, sites, domain=pyo.NonNegativeReals)
    model.x = pyo.Var(nodes, sites, nodes, domain=pyo.NonNegativeReals)
    model.w, model.Q, model.total = (flow / unit).tolist(), (capacity / unit).tolist(), flow.sum() / unit
    model.cost = pyo.Objective(expr=_cost_1(model, instance, unit))
    model.demand = pyo.Constraint(nodes, nodes, rule=_demand_2)
    model.capacity = pyo.Constraint(sites, rule=_capacity_3)
    model.last_is_hub = pyo.Constraint(sites, rule=_last_is_hub_4)
    model.balance = pyo.Constraint(nodes, sites, rule=_balance_5)
    return model


def _cost_1(model: Any, instance: Instance, unit: float) -> Any:
    data = instance.data
    collect, transfer, deliver = ((unit * leg).tolist() for leg in data[:3])
    return (
        pyo.quicksum((collect[i][k] + transfer[k][l]) * Y for (i, k, l), Y in model.Y.items())
        + pyo.quicksum(deliver[l][j] * x for (_, l, j), x in model.x.items())
        + pyo.quicksum(float(data.fixed_cost[k]) * H for k, H in model.H.items())
    )


def _demand_2(model: Any, i: int, j: int) -> Any:
    return pyo.quicksum(model.x[i, l, j] for l in model.sites) == model.w[i][j]


def _capacity_3(model: Any, k: int) -> Any:
    collected = pyo.quicksum(model.Y[i, k, l] for i in model.nodes for l in model.sites)
    return collected <= model.Q[k] * model.H[k]


def _last_is_hub_4(model: Any, l: int) -> Any:
    received = pyo.quicksum(model.Y[i, k, l] for i in model.nodes for k in model.sites)
    return received <= float(model.total) * model.H[l]


def _balance_5(model: Any, i: int, l: int) -> Any:
    received = pyo.quicksum(model.Y[i, k, l] for k in model.sites)
    return received == pyo.quicksum(model.x[i, l, j] for j in model.nodes)
