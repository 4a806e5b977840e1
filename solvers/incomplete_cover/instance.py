"""The parameters of hub covering over an incomplete hub network."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal

from pydantic import Field

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.parameters import CommonInstance, CommonParams

NAME = "incomplete-cover"

RADIUS_TOLERANCE = 1e-9
"""A trip this far over `beta`, relatively, is covered: 0.1 + 0.2 must not miss a radius of 0.3."""


class Params(CommonParams):
    first_keys = ("alpha", "beta", "allocation", "hub_cost", "hub_link_cost")

    alpha: float = Field(ge=0, le=1, description="the factor on the length of a hub link, from 0 to 1")
    beta: float = Field(gt=0, description="the radius: the longest trip allowed, in units of distance")
    allocation: Literal["single", "multiple"] = Field(
        "single", description="single: a node has one hub; multiple: it chooses a hub for each trip"
    )
    hub_cost: float = Field(1.0, ge=0, description="the cost of a hub")
    hub_link_cost: float = Field(1.0, ge=0, description="the cost of a link between two hubs")


@dataclass(frozen=True, eq=False)
class Instance(CommonInstance[Params]):
    def __post_init__(self) -> None:
        super().__post_init__()
        self.network.require_symmetric(NAME)

    @property
    def single(self) -> bool:
        return self.params.allocation == "single"

    @property
    def limit(self) -> float:
        """The longest trip that counts as within `beta`."""
        return self.params.beta * (1 + RADIUS_TOLERANCE)

    @cached_property
    def link_length(self) -> Floats:
        """What a hub link between each two nodes would add to a trip."""
        return self.params.alpha * self.network.distance

    def most_links(self, hubs: int, cost_below: float) -> int:
        """The most links that `hubs` hubs can have at a cost strictly below `cost_below`; -1 if none."""
        return bisect_left(range(hubs * (hubs - 1) // 2 + 1), cost_below, key=partial(self.cost, hubs)) - 1

    def cost(self, hubs: int, links: int) -> float:
        return self.params.hub_cost * hubs + self.params.hub_link_cost * links
