"""The parameters, and the arrays that the methods work on."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from pydantic import Field

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.parameters import CommonInstance, CommonParams

NAME = "capacitated-multiple"

ROUNDING = 1e-12
"""The share of the total flow that may lack capacity, so that 0.1 + 0.2 fits into 0.3."""


class Params(CommonParams):
    first_keys = ("collect", "alpha", "distribute")

    collect: float = Field(3.0, ge=0, description="cost per unit of flow and distance, origin to first hub")
    alpha: float = Field(0.75, ge=0, description="cost per unit of flow and distance, hub to hub")
    distribute: float = Field(
        2.0, ge=0, description="cost per unit of flow and distance, last hub to destination"
    )


class ProblemData(NamedTuple):
    """A unit sent i → k → l → j costs `collect[i, k] + transfer[k, l] + deliver[l, j]`.

    `capacity` is cut off at the total flow, which no hub can exceed. A hub set can carry the flow if and
    only if its capacities add up to `min_capacity`, since any flow may be split over any hubs.
    """

    collect: Floats
    transfer: Floats
    deliver: Floats
    flow: Floats
    fixed_cost: Floats
    capacity: Floats
    min_capacity: float


@dataclass(frozen=True, eq=False)
class Instance(CommonInstance[Params]):
    def __post_init__(self) -> None:
        super().__post_init__()
        self.network.require("fixed_cost", NAME)
        self.network.require("capacity", NAME)

    @cached_property
    def data(self) -> ProblemData:
        network, params = self.network, self.params
        total = float(network.flow.sum())
        return ProblemData(
            collect=params.collect * network.distance,
            transfer=params.alpha * network.distance,
            deliver=params.distribute * network.distance,
            flow=network.flow.copy(),
            fixed_cost=network.require("fixed_cost", NAME).copy(),
            capacity=np.minimum(network.require("capacity", NAME), total),
            min_capacity=total * (1 - ROUNDING),
        )
