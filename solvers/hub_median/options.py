"""The methods' options."""

from typing import Literal

from pydantic import Field

from hubsweep.solvers.core.settings import Settings, SolverOptions


class ModelOptions(SolverOptions):
    first_keys = ("solver", "formulation")

    formulation: Literal["flow", "path"] = Field(
        "flow",
        description="flow: n³ variables, and only a relaxation without the triangle inequality; "
        "path: n⁴ variables, and a tight bound",
    )


class LocalSearchOptions(Settings):
    first_keys = ("iterations",)

    iterations: int = Field(
        100, ge=0, description="stop after this many perturbations in a row that find no better design"
    )
