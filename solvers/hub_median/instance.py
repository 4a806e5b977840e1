"""The parameters of the hub median problem."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import Field

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.parameters import CommonInstance, CommonParams

NAME = "hub-median"

TOLERANCE = 1e-9
"""A load may pass its capacity by this share, so that rounding never decides an equality."""


class Params(CommonParams):
    first_keys = ("allocation", "p", "fixed_costs", "capacitated", "collect", "alpha", "distribute")

    allocation: Literal["single", "multiple"] = Field(
        "single", description="single: a node has one hub; multiple: each pair takes its cheapest path"
    )
    p: int | None = Field(None, ge=1, description="exactly this many hubs; without it, any number")
    fixed_costs: bool | None = Field(
        None, description="whether hubs pay their fixed_cost; by default only when there is no p"
    )
    capacitated: bool = Field(
        False, description="whether a hub's capacity bounds the outflow of its nodes; single allocation only"
    )
    collect: float = Field(3.0, ge=0, description="cost per unit of flow and distance, origin to first hub")
    alpha: float = Field(0.75, ge=0, description="cost per unit of flow and distance, hub to hub")
    distribute: float = Field(
        2.0, ge=0, description="cost per unit of flow and distance, last hub to destination"
    )


@dataclass(frozen=True, eq=False)
class Instance(CommonInstance[Params]):
    def __post_init__(self) -> None:
        p_was_given = self.is_given("p")  # `hubs` fills it in, and that must not switch the fixed costs off
        super().__post_init__()
        if self.params.fixed_costs is None:
            priced = self.network.fixed_cost is not None or not self.params.hubs
            self.settle(fixed_costs=priced and not p_was_given)
        params = self.params
        if params.capacitated and not self.single:
            raise InputError(
                f'capacitated = true needs allocation = "single" in {NAME}. '
                "For capacities with multiple allocation, use the problem capacitated-multiple."
            )
        if params.fixed_costs:
            self.network.require(
                "fixed_cost", f"{NAME} {'without p' if params.p is None else 'with fixed_costs'}"
            )
        if params.capacitated:
            self.network.require("capacity", f"{NAME} with capacitated = true")
        if params.p is not None:
            if params.p > self.n:
                raise InputError(
                    f"p = {params.p} is not valid for {NAME}: the network has {self.n} nodes, "
                    f"so choose from 1 to {self.n}."
                )
            self.sites.require_count(params.p, params.p, f"p = {params.p}")

    @property
    def single(self) -> bool:
        return self.params.allocation == "single"

    @cached_property
    def fixed_cost(self) -> Floats:
        """What each node pays as a hub: nothing without `fixed_costs`."""
        return self.network.require("fixed_cost", NAME) if self.params.fixed_costs else np.zeros(self.n)

    @cached_property
    def capacity(self) -> Floats:
        """Infinite unless `capacitated`."""
        return self.network.require("capacity", NAME) if self.params.capacitated else np.full(self.n, np.inf)

    @cached_property
    def max_load(self) -> Floats:
        """The largest load that each hub may take: its capacity, with the tolerance."""
        return self.capacity * (1 + TOLERANCE)

    @cached_property
    def outflow(self) -> Floats:
        """What each node takes of its hub's capacity, its flow to itself included."""
        return self.network.flow.sum(axis=1)
