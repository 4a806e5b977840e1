"""The options of the methods."""

from pydantic import Field

from hubsweep.solvers.core.settings import Settings


class LocalSearchOptions(Settings):
    first_keys = ("iterations",)

    iterations: int = Field(2000, ge=0, description="the number of swaps of a hub for another site")
