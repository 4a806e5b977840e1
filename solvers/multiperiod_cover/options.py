"""The options of the methods of `multiperiod-cover`."""

from typing import Literal

from pydantic import Field, field_validator

from hubsweep.solvers.core.settings import SolverOptions


class MilpOptions(SolverOptions):
    first_keys = ("solver", "cuts")

    cuts: Literal["none", "17"] = Field("none", description="17 adds: a pair uses at most one path")

    @field_validator("cuts", mode="before")
    @classmethod
    def _number_as_name(cls, value: object) -> object:
        return "17" if value == 17 else value


class BendersOptions(SolverOptions):
    first_keys = ("solver", "cuts")

    cuts: Literal["none", "46-47"] = Field(
        "none", description="none is the classical method; 46-47 is the improved one"
    )
