"""The options of the methods."""

from typing import ClassVar, Literal

from pydantic import Field

from hubsweep.solvers.core.settings import Settings, SolverOptions

LS1, LS2 = 100_000, 1_000
"""The iterations of the paper's two local searches."""


class LpOptions(SolverOptions):
    first_keys: ClassVar[tuple[str, ...]] = ("solver", "cuts")

    cuts: Literal["none"] = Field("none", description="valid inequalities; this paper has none")


class MilpOptions(LpOptions):
    first_keys = ("solver", "cuts", "start")

    start: Literal["none", "hill-climb"] = Field(
        "none", description="hill-climb starts the solver from the paper's LS1"
    )


class HillClimbOptions(Settings):
    first_keys = ("iterations",)

    iterations: int = Field(LS1, ge=0, description="moves to try: 100000 is the paper's LS1, 1000 its LS2")


class LocalBranchingOptions(SolverOptions):
    first_keys = ("solver", "k")

    k: int = Field(30, ge=1, description="how many nodes a left branch may open or close")
