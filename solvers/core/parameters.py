"""What the parameters and instances of all problems share, and which keys have an SQL column."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from pydantic import Field, field_validator

from hubsweep.solvers.core.network import Network
from hubsweep.solvers.core.settings import Settings
from hubsweep.solvers.core.sites import SITE_KEYS, Sites, settle

AXES: Mapping[str, type] = {
    "network": str, "n": int, "variant": str, "p": int, "alpha": float, "beta": float,
    "allocation": str, "periods": int, "epsilon": float,
}  # fmt: skip
"""The keys that have a column of their own in `runs` and in the statistics, in that order, with its type."""


def axis_values(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The columns of `AXES`. A value that does not fit its column, such as p = "min", is null there."""
    values = {name: keys.get(name) for name in AXES}
    return {
        name: AXES[name](value) if type(value) in (AXES[name], int if AXES[name] is float else None) else None
        for name, value in values.items()
    }


class CommonParams(Settings):
    """The base of every built-in problem's parameters. A key that all problems take is a field here."""

    first_keys: ClassVar[tuple[str, ...]] = ()

    open_hubs: str | None = Field(None, description='nodes that must be hubs, as in "Lyon/Ghent"')
    closed_hubs: str | None = Field(None, description="nodes that may not be hubs")
    candidates: str | None = Field(None, description="only these nodes, and open_hubs, may be hubs")
    hubs: str | None = Field(None, description="exactly these nodes are hubs; p defaults to their number")

    @field_validator(*SITE_KEYS, mode="before")
    @classmethod
    def _number_as_name(cls, value: object) -> object:
        return str(value) if type(value) is int else value


Params = TypeVar("Params", bound=CommonParams)


@dataclass(frozen=True, eq=False)
class CommonInstance(Generic[Params]):
    """The base of every built-in problem's instances.

    `sites` holds the site keys and the network's column `hub` as arrays. A subclass with a `__post_init__`
    calls this one first, which gives those keys their one spelling and `p` its default.
    """

    network: Network
    params: Params
    sites: Sites = field(init=False, repr=False)

    def __post_init__(self) -> None:
        given = {key: getattr(self.params, key) for key in SITE_KEYS}
        if self.network.hub_column is None and all(text is None for text in given.values()):
            object.__setattr__(
                self, "sites", Sites(self.network.names, np.zeros(self.n, bool), np.ones(self.n, bool))
            )
            return
        sites, keys = settle(self.network, given)
        object.__setattr__(self, "sites", sites)
        self.settle(**keys)
        if keys["hubs"] and "p" in type(self.params).model_fields and not self.is_given("p"):
            self.settle(p=len(sites.open))

    def is_given(self, key: str) -> bool:
        return key in self.params.model_fields_set and getattr(self.params, key) is not None

    def settle(self, **values: object) -> None:
        """While the instance is made: fill in parameters that depend on the network or on other keys."""
        object.__setattr__(self, "params", self.params.model_copy(update=values))

    @property
    def n(self) -> int:
        return self.network.n
