"""What the local searches of both allocations work on."""

from typing import NamedTuple, Protocol

from hubsweep.solvers.core.arrays import Ints
from hubsweep.solvers.hub_median.design import MedianDesign
from hubsweep.solvers.hub_median.problem_data import ProblemData, SingleData
from hubsweep.solvers.search.tolerances import ROUNDING_NOISE


class Solution(NamedTuple):
    """`hubs` are sites. With single allocation node i has the site `site_of[i]`; otherwise that is empty.

    `overload` is the flow beyond the hubs' capacities. Only a solution without any is a design.
    """

    hubs: Ints
    site_of: Ints
    cost: float
    overload: float = 0.0

    def beats(self, other: "Solution") -> bool:
        if self.overload > other.overload:
            return False
        shrink = 1 - ROUNDING_NOISE
        return self.overload < other.overload * shrink or self.cost < other.cost * shrink


class Descent(Protocol):
    @property
    def data(self) -> ProblemData | SingleData: ...

    def first_hubs(self) -> Ints:
        """A hub set to start from."""

    def descend(self, hubs: Ints) -> Solution:
        """A local optimum reached from these hubs. At the time limit, the best solution so far."""

    def design(self, solution: Solution) -> MedianDesign: ...
