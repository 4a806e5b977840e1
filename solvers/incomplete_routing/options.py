"""The options of this problem's methods."""

from typing import Literal

from pydantic import Field

from hubsweep.solvers.core.settings import Settings, SolverOptions

Cuts = Literal["none", "preprocess", "28-29", "30-31", "32", "33", "34-35", "all"]


class ModelOptions(SolverOptions):
    first_keys = ("solver", "cuts")

    cuts: Cuts = Field(
        "none", description="the paper's preprocessing, its valid inequalities by number, or all"
    )


class LocalSearchOptions(Settings):
    first_keys = ("iterations",)

    iterations: int = Field(5, ge=0, description="random changes of the hubs tried after the first descent")


class ExactOptions(Settings):
    first_keys = ("start",)

    start: Literal["local-search", "none"] = Field(
        "local-search", description="none searches with no help from the heuristic"
    )
