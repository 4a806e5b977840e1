"""The parameters of the p-hub centre."""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.parameters import CommonInstance, CommonParams

NAME = "hub-center"


class Params(CommonParams):
    first_keys = ("p", "alpha", "allocation", "self_trips")

    p: int | None = Field(None, ge=1, description="the number of hubs; required unless hubs names them")
    alpha: float = Field(0.75, ge=0, description="the factor on the leg between two hubs")
    allocation: Literal["single", "multiple"] = Field(
        "single", description="single: a node has one hub; multiple: each trip takes its shortest route"
    )
    self_trips: bool = Field(False, description="whether the trip from a node to a hub and back counts")


@dataclass(frozen=True, eq=False)
class Instance(CommonInstance[Params]):
    def __post_init__(self) -> None:
        super().__post_init__()
        if self.params.p is None:
            raise InputError(f'{NAME} needs the key "p" (the number of hubs), or "hubs" (their names).')
        if self.p > self.n:
            raise InputError(f"p = {self.p}, but the network has only {self.n} nodes. Ask for fewer hubs.")
        self.sites.require_count(self.p, self.p, f"p = {self.p}")

    @property
    def p(self) -> int:
        assert self.params.p is not None
        return self.params.p

    @property
    def single(self) -> bool:
        return self.params.allocation == "single"
