"""What the parameters and instances of all problems share, and which keys have an SQL column."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from hubsweep.solvers.core.network import Network
from hubsweep.solvers.core.settings import Settings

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


Params = TypeVar("Params", bound=CommonParams)


@dataclass(frozen=True, eq=False)
class CommonInstance(Generic[Params]):
    """The base of every built-in problem's instances."""

    network: Network
    params: Params

    @property
    def n(self) -> int:
        return self.network.n
