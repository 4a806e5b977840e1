"""The part of the paper's model that `milp` and the Benders master share: hubs, allocation and budget.

`x[i, k, t]` allocates i to k in period t, `r[k, t]` opens a hub and `s[k, t]` closes one.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.multiperiod_cover.instance import Instance

BUDGET_MARGIN = 1e-6
"""A solver cannot be trusted with a design that misses the budget by about its own tolerance. So the model
admits such designs outright, and the caller excludes those that turn up: see `exclude_schedule`."""


def location_model(instance: Instance, margin: float = BUDGET_MARGIN) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel()
    model.N, model.T = pyo.RangeSet(0, instance.n - 1), pyo.RangeSet(0, instance.periods - 1)
    model.x = pyo.Var(model.N, model.N, model.T, domain=pyo.Binary)
    for (i, k, _), x in model.x.items():
        x.bounds = int(i == k and instance.sites.is_open[k]), int(instance.sites.allowed[k])
    model.r = pyo.Var(model.N, model.T, domain=pyo.Binary)
    model.s = pyo.Var(model.N, range(1, instance.periods), domain=pyo.Binary)
    model.cost = pyo.Expression(expr=_cost_2(model, instance))
    model.one_hub = pyo.Constraint(model.N, model.T, rule=_one_hub_3)
    model.hub_count = pyo.Constraint(model.T, rule=lambda m, t: _hub_count_4(m, t, instance.hub_counts[t]))
    model.only_to_hubs = pyo.Constraint(model.N, model.N, model.T, rule=_only_to_hubs_5)
    model.changes = pyo.Constraint(model.N, model.T, rule=_changes_8_9)
    model.within_budget = pyo.ConstraintList()
    if instance.budget < math.inf:
        scale = row_scale(instance.budget)
        add_row(model.within_budget, scale * model.cost <= scale * instance.budget * (1 + margin))
    model.excluded = pyo.ConstraintList()
    return model


def _cost_2(model: Any, instance: Instance) -> Any:
    opening = pyo.quicksum(float(instance.open_cost[t, k]) * model.r[k, t] for k, t in model.r)
    return opening + pyo.quicksum(float(instance.close_cost[t, k]) * model.s[k, t] for k, t in model.s)


def _one_hub_3(model: Any, i: int, t: int) -> Any:
    return pyo.quicksum(model.x[i, k, t] for k in model.N) == 1


def _hub_count_4(model: Any, t: int, p: int) -> Any:
    return pyo.quicksum(model.x[k, k, t] for k in model.N) == p


def _only_to_hubs_5(model: Any, i: int, k: int, t: int) -> Any:
    return pyo.Constraint.Skip if i == k else model.x[i, k, t] <= model.x[k, k, t]


def _changes_8_9(model: Any, k: int, t: int) -> Any:
    if t == 0:
        return model.r[k, t] == model.x[k, k, t]
    return model.r[k, t] - model.s[k, t] == model.x[k, k, t] - model.x[k, k, t - 1]


def add_row(rows: Any, relation: Any) -> None:
    """Add a constraint, unless zero coefficients have reduced it to a plain truth."""
    if relation is not True:
        rows.add(relation)


def row_scale(size: float) -> float:
    """A power of two that brings `size` near 1,000, where a solver's absolute tolerances are harmless."""
    return 2.0 ** round(math.log2(1000 / size)) if size > 0 else 1.0


def path_lengths(instance: Instance, i: int, j: int) -> Floats:
    """n × n: the length of the path i → k → l → j. It is infinite if k or l may not be a hub."""
    distance = instance.network.distance
    first, last = np.where(instance.sites.allowed, distance[[i, j]], np.inf)
    return first[:, None] + last + instance.params.alpha * distance


def read_allocation(model: Any) -> Ints:
    """periods × n: the hub of each node in the model's solution."""
    values = np.array([var.value for var in model.x.values()], dtype=float)
    return values.reshape(len(model.N), len(model.N), len(model.T)).argmax(axis=1).T


def exclude_schedule(model: Any, hub_of: Ints) -> None:
    """Forbid having these hubs in every period."""
    _exclude(model, ((k, k, t) for t, row in enumerate(hub_of.tolist()) for k in set(row)))


def exclude_design(model: Any, hub_of: Ints) -> None:
    _exclude(model, ((i, k, t) for t, row in enumerate(hub_of.tolist()) for i, k in enumerate(row)))


def _exclude(model: Any, indices: Iterable[tuple[int, int, int]]) -> None:
    chosen = [model.x[index] for index in indices]
    model.excluded.add(pyo.quicksum(chosen) <= len(chosen) - 1)
