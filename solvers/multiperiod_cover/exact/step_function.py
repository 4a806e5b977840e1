"""Flow as a rising step function of cost: a front, a bound on one, or a threshold."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from hubsweep.solvers.core.arrays import Floats, Ints


def non_dominated(costs: Floats, flows: Floats) -> Ints:
    """The places of the points that no other beats or repeats, cheapest first."""
    order = np.lexsort((-flows, costs))
    best_before = np.maximum.accumulate(np.concatenate([[-np.inf], flows[order]]))[:-1]
    return order[flows[order] > best_before]


@dataclass(frozen=True)
class StepFunction:
    """`flows[s]` holds from `costs[s]` up to the next cost. The first step is (-∞, -∞)."""

    costs: Floats
    flows: Floats

    @classmethod
    def through(cls, costs: ArrayLike, flows: ArrayLike) -> Self:
        """For each cost, the most flow of the points that cost no more."""
        costs, flows = np.asarray(costs, dtype=float), np.asarray(flows, dtype=float)
        steps = non_dominated(costs, flows)
        return cls(np.concatenate([[-np.inf], costs[steps]]), np.concatenate([[-np.inf], flows[steps]]))

    @classmethod
    def combine(cls, rule: Callable[..., Floats], parts: Iterable["StepFunction"]) -> Self:
        """`rule(flows, axis=0)` over the parts, such as `np.sum` or `np.max`."""
        parts = list(parts)
        costs = np.unique(np.concatenate([part.costs[1:] for part in parts]))
        return cls.through(costs, rule([part.at(costs) for part in parts], axis=0))

    def at(self, cost: float | Floats) -> Any:
        return self.flows[self.costs.searchsorted(cost, side="right") - 1]

    def shifted(self, *, cost: float = 0.0, flow: float = 0.0) -> "StepFunction":
        return StepFunction(self.costs + cost, self.flows + flow)

    def with_point(self, cost: float, flow: float) -> "StepFunction":
        return self.through(np.append(self.costs[1:], cost), np.append(self.flows[1:], flow))
