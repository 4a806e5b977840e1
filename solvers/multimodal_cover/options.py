"""The methods' options."""

from typing import Literal

from pydantic import Field

from hubsweep.solvers.core.settings import Settings, SolverOptions


class ModelOptions(SolverOptions):
    first_keys = ("solver", "cuts")

    cuts: Literal["none", "9-10", "11", "12", "13", "14", "all"] = Field(
        "none",
        description='the paper\'s inequalities to add: "none", "9-10", "11", "12", "13", "14" or "all"; '
        'with "13" or "all" nothing is proved',
    )


class TabuOptions(Settings):
    first_keys = ("iterations", "shifts", "tabu_size", "reallocate")

    iterations: int | None = Field(None, ge=1, description="rounds of the search; by default (p − 1)·n")
    shifts: int | None = Field(None, ge=1, description="swaps tried in a round; by default (n − p)^p")
    tabu_size: int | None = Field(None, ge=0, description="swaps kept tabu; by default ⌊n/3⌋")
    reallocate: bool = Field(True, description="after the allocation rule, move single nodes while it pays")
    repair: bool = Field(
        True,
        description="a node whose preferred hub is full or late takes another; false rejects the hub set, "
        "as the paper does",
    )
