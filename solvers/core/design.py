"""What a problem's designs, checker and drawings have in common."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    SerializationInfo,
    ValidationError,
    ValidationInfo,
)
from pydantic_core import PydanticSerializationError

from hubsweep.solvers.core.errors import InvalidDesign


def _number_of(value: object, info: ValidationInfo) -> object:
    if info.context is None:
        return value
    if not isinstance(value, str) or value not in info.context:
        raise ValueError(f"the network has no node named {value!r}")
    return info.context[value]


def _name_of(node: int, info: SerializationInfo) -> int | str:
    if info.context is None:
        return node
    if not 0 <= node < len(info.context):
        raise ValueError(f"there is no node {node}: they are numbered 0 to {len(info.context) - 1}")
    return str(info.context[node])


Node = Annotated[int, BeforeValidator(_number_of), PlainSerializer(_name_of)]
"""A node in a design: its number from 0 in code, its name in the stored JSON."""


class Design(BaseModel):
    """A problem's answer. Fields are tuples, and every field that holds a node is typed `Node`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def to_json(self, names: tuple[str, ...]) -> str:
        try:
            return self.model_dump_json(context=names, warnings="error")
        except PydanticSerializationError as error:
            raise InvalidDesign(str(error).rpartition("ValueError: ")[2]) from None

    @classmethod
    def from_json(cls, text: str, names: tuple[str, ...]) -> Self:
        try:
            return cls.model_validate_json(text, context={name: i for i, name in enumerate(names)})
        except ValidationError as error:
            first = error.errors()[0]
            raise InvalidDesign(f"{'.'.join(map(str, first['loc']))}: {first['msg']}") from None


@dataclass(frozen=True)
class Score:
    """A checker's account of a feasible design.

    `hubs` holds every node that is a hub in some period. `parts` has the cost split (keys that end in
    `_cost`) and any counts; it is stored in the `details` column. `objective_parts` add up to the objective,
    under names that the problems share: `collection`, `transfer`, `distribution`, `direct`, `hubs`, `links`.
    """

    objective: float
    hubs: tuple[int, ...]
    hub_links: int | None = None
    second_objective: float | None = None
    parts: Mapping[str, float] = field(default_factory=dict)
    objective_parts: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Link:
    """An undirected link. A `spoke` allocates the non-hub `a` to the hub `b`.

    `flow` is what it carries in both directions together, where the problem has flows.
    """

    a: int
    b: int
    kind: Literal["hub", "spoke", "direct"]
    flow: float | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Panel:
    """One period of a design, as it is drawn, printed and exported. `loads` is the flow at each hub.

    `capacities` and `fixed_costs` are by hub too, and empty where the problem has no such thing.
    """

    hubs: tuple[int, ...]
    links: tuple[Link, ...]
    loads: Mapping[int, float] = field(default_factory=dict)
    capacities: Mapping[int, float] = field(default_factory=dict)
    fixed_costs: Mapping[int, float] = field(default_factory=dict)
