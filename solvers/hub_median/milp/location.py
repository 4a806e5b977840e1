"""The binary variables and their constraints, which the flow and the path formulation share.

`H[k]` opens the site k. With single allocation `Z[i, k]` allocates node i to it, and `H[k]` is `Z[k, k]`.
O_i and D_i are the flow from and to node i, and Γ_k is a capacity.

    min  Σ F_k H_k + Σ (collect·O_i·d_ik + distribute·D_i·d_ki) Z_ik + the formulation's own terms
         Σ_k H_k = p, or at least 1
         Σ_k Z_ik = 1                    for all i
         Z_ik ≤ H_k                      for all i, k
         Σ_i O_i Z_ik ≤ Γ_k H_k          for all k, if capacitated
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hubsweep.solvers.hub_median.design import MedianDesign
from hubsweep.solvers.hub_median.instance import Instance
from hubsweep.solvers.hub_median.problem_data import multiple_design, problem_data, single_data, single_design


class LocationModel:
    """A formulation adds its variables to `pyomo`, calls `add` for each row, and ends with `minimise`."""

    def __init__(self, instance: Instance) -> None:
        self.data = data = problem_data(instance)
        self.single = single_data(instance) if instance.single else None
        self.nodes, self.sites = range(instance.n), range(len(data.node_of))
        self.pyomo = pyo.ConcreteModel()
        self.pyomo.rows = pyo.ConstraintList()
        self.add = self.pyomo.rows.add
        if instance.single:
            self.pyomo.Z = self.Z = pyo.Var(self.nodes, self.sites, domain=pyo.Binary)
            self.H = [self.Z[node, k] for k, node in enumerate(data.node_of.tolist())]
            self._allocate_to_hubs()
            self._obey_capacities()
        else:
            self.pyomo.H = pyo.Var(self.sites, domain=pyo.Binary)
            self.H = list(self.pyomo.H.values())
        self._count_hubs(instance.params.p)

    def _count_hubs(self, p: int | None) -> None:
        self.add(pyo.quicksum(self.H) >= 1 if p is None else pyo.quicksum(self.H) == p)
        for k in np.flatnonzero(self.data.is_open):
            self.H[k].setlb(1)

    def _allocate_to_hubs(self) -> None:
        for i in self.nodes:
            self.add(pyo.quicksum(self.Z[i, k] for k in self.sites) == 1)
            for k in self.sites:
                if i != self.data.node_of[k]:
                    self.add(self.Z[i, k] <= self.H[k])

    def _obey_capacities(self) -> None:
        """Rows are scaled to a capacity of 10,000, which puts the solver's tolerance below the checker's."""
        assert self.single is not None
        outflow = self.single.outflow.tolist()
        for k, limit in enumerate(self.single.max_load.tolist()):
            if limit < math.inf:
                fitting = [i for i in self.nodes if outflow[i] <= limit]
                for i in set(self.nodes) - set(fitting):
                    self.Z[i, k].setub(0)
                if limit > 0:
                    load = pyo.quicksum(1e4 * outflow[i] / limit * self.Z[i, k] for i in fitting)
                    self.add(load <= 1e4 * self.H[k])

    def minimise(self, terms: Iterable[Any]) -> None:
        cost = pyo.quicksum(terms) + pyo.quicksum(
            fixed * H for fixed, H in zip(self.data.fixed_cost.tolist(), self.H, strict=True)
        )
        if self.single is not None:
            access = self.single.access.tolist()
            cost += pyo.quicksum(access[i][k] * Z for (i, k), Z in self.Z.items())
        self.pyomo.cost = pyo.Objective(expr=cost)

    def design(self) -> MedianDesign:
        if self.single is None:
            return multiple_design(self.data, np.flatnonzero([H.value > 0.5 for H in self.H]))
        values = np.array([[self.Z[i, k].value for k in self.sites] for i in self.nodes])
        return single_design(self.single, values.argmax(axis=1))
