"""The parameters of incomplete hub location-routing (Setak, Karimi and Rastani 2013)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import Field

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.parameters import CommonInstance, CommonParams

NAME = "incomplete-routing"


class Params(CommonParams):
    first_keys = ("alpha", "hub_cost", "hub_link_rate", "link_rate", "allocation", "tree", "direct_links")

    alpha: float = Field(ge=0, le=1, description="the factor on a unit's cost along a hub link, from 0 to 1")
    hub_cost: float | None = Field(
        None, ge=0, description="the cost of any hub; without it, each node's fixed_cost"
    )
    hub_link_rate: float = Field(ge=0, description="the cost of a hub link for each unit of its length")
    link_rate: float = Field(
        ge=0, description="the cost of a spoke or direct link for each unit of its length"
    )
    allocation: Literal["multiple", "single"] = Field(
        "multiple", description="single gives each non-hub exactly one spoke"
    )
    tree: bool = Field(False, description="the hub links must form a tree")
    direct_links: bool = Field(True, description="two non-hubs may be linked")
    spoke_at_every_node: bool = Field(False, description="each hub needs a spoke too, as each non-hub does")


@dataclass(frozen=True, eq=False)
class Instance(CommonInstance[Params]):
    def __post_init__(self) -> None:
        super().__post_init__()
        if self.network.n < 2:
            raise InputError(
                f"{NAME} opens at least two hubs, and this network has one node. Give it two nodes or more."
            )
        self.network.require_symmetric(NAME)
        if self.params.hub_cost is None and self.network.fixed_cost is None:
            raise InputError(
                f"{NAME} needs the cost of a hub, and this network's nodes have no fixed costs. "
                'Set hub_cost, or add a "fixed_cost" column to the nodes.'
            )
        self.sites.require_count(2, self.n, f"{NAME} opens at least two hubs")
        if self.params.spoke_at_every_node:
            self._require_enough_non_hubs()

    def _require_enough_non_hubs(self) -> None:
        single = self.params.allocation == "single"
        rule = "spoke_at_every_node needs " + ("a non-hub for each hub" if single else "a non-hub")
        if self.most_hubs < 2:
            raise InputError(
                f"{rule}, and {NAME} opens at least two hubs, but this network has {self.n} nodes. "
                f"Give it {4 if single else 3} or more, or set spoke_at_every_node = false."
            )
        self.sites.require_count(2, self.most_hubs, f"{rule}, which allows {self.most_hubs} hubs here")

    @property
    def most_hubs(self) -> int:
        """A spoke at a hub needs a non-hub, which under single allocation serves no other hub."""
        if not self.params.spoke_at_every_node:
            return self.n
        return self.n // 2 if self.params.allocation == "single" else self.n - 1

    @cached_property
    def hub_costs(self) -> Floats:
        """What each node costs as a hub."""
        if self.params.hub_cost is None:
            return self.network.require("fixed_cost", NAME)
        return np.full(self.network.n, float(self.params.hub_cost))
