"""The parameters of the multi-modal capacitated p-hub covering problem."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import Field

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.parameters import CommonInstance, CommonParams

NAME = "multimodal-cover"

TOLERANCE = 1e-9
"""A time or a load may pass its limit by this share, so that rounding never decides an equality."""

COMBINATIONS = {
    "all": ("000", "100", "010", "001", "110", "101", "011", "111"),
    "published": ("000", "100", "011", "111"),
    "printed": ("000", "100", "110", "111"),
}
"""A digit a leg, 1 for fast, read from the higher-numbered node to the lower."""


class Params(CommonParams):
    first_keys = ("p", "beta", "alpha", "modes", "fast_time", "fast_cost")

    p: int | Literal["min"] = Field(
        "min", description='number of hubs, or "min": the fewest whose capacities add up to the total flow'
    )
    beta: float = Field(gt=0, description="deadline for every pair, in units of distance at slow speed")
    alpha: float = Field(0.75, ge=0, le=1, description="discount on the time and cost of hub-to-hub legs")
    modes: Literal["all", "published", "printed"] = Field(
        "all", description="allowed combinations of slow and fast legs: all, published or printed"
    )
    fast_time: float = Field(0.3, gt=0, le=1, description="time of a fast leg, as a multiple of a slow one")
    fast_cost: float = Field(1.7, ge=1, description="cost of a fast leg, as a multiple of a slow one")


@dataclass(frozen=True, eq=False)
class Instance(CommonInstance[Params]):
    def __post_init__(self) -> None:
        super().__post_init__()
        self.network.require("fixed_cost", NAME)
        self.network.require("capacity", NAME)
        self.network.require_symmetric(NAME)
        p, n = self.params.p, self.n
        if p != "min" and not 1 <= p <= n:
            raise InputError(
                f"p = {p} is not valid for {NAME}: the network has {n} nodes, "
                f'so choose from 1 to {n}, or "min".'
            )
        if p != "min":
            self.sites.require_count(p, p, f"p = {p}")

    @property
    def fixed_cost(self) -> Floats:
        return self.network.require("fixed_cost", NAME)

    @property
    def capacity(self) -> Floats:
        return self.network.require("capacity", NAME)

    @cached_property
    def outflow(self) -> Floats:
        """What each node takes of its hub's capacity. Self-flows count here, though they cost nothing."""
        return self.network.flow.sum(axis=1)

    @cached_property
    def max_load(self) -> Floats:
        """The largest load that each hub may take: its capacity, with the tolerance."""
        return self.capacity * (1 + TOLERANCE)

    @property
    def may_allocate(self) -> Bools:
        """Whether the sites let node i have hub k: k is a candidate, and an open hub is its own."""
        return self.sites.allowed & (~self.sites.is_open[:, None] | np.eye(self.n, dtype=bool))

    @property
    def deadline(self) -> float:
        """The longest time that a pair may take."""
        return self.params.beta * (1 + TOLERANCE)

    @cached_property
    def largest_hubs(self) -> Ints:
        """The open hubs, then the other candidates by falling capacity. The first p hold the most."""
        free = self.sites.free
        return np.concatenate([self.sites.open, free[np.argsort(-self.capacity[free], kind="stable")]])

    @cached_property
    def least_p(self) -> int | None:
        """The paper's Figure 3: how many of the largest capacities hold the total flow, if any do."""
        enough = self.max_load[self.largest_hubs].cumsum() >= self.outflow.sum()
        return max(int(enough.argmax()) + 1, len(self.sites.open)) if enough[-1] else None

    @property
    def p(self) -> int:
        """The number of hubs, with "min" worked out."""
        return (self.least_p or len(self.sites.candidates)) if self.params.p == "min" else self.params.p
