"""The options of the methods."""

from typing import Literal

from pydantic import Field

from hubsweep.solvers.core.settings import SolverOptions


class MilpOptions(SolverOptions):
    first_keys = ("solver", "cuts")

    cuts: Literal["none"] = Field("none", description="valid inequalities; the thesis has none")
