"""The keys of a study that choose a network and say how to read it."""

from collections.abc import Iterable
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.settings import Settings
from hubsweep.storage.networks.limits import MAX_NODES

BUILT_IN = {
    "demo": "25 European cities with made-up flows, costs and capacities",
    "random": "a seeded generator of any size",
    "ap": "Australia Post mail flows, 5 to 200 nodes",
    "cab": "US air passengers in 1970, 25 cities",
    "turkish": "flows and road distances between Turkey's 81 provinces",
    "zetina": "Zetina, Contreras and Jayaswal's networks, 100 to 650 nodes",
}
LATER_NAMES = ("turkish", "zetina")  # paths in the first release, so a user's network there still counts
ZETINA_SIZES_WITH_VARIANTS = (100, 125, 150, 175, 200)
ZETINA_SIZES = (*ZETINA_SIZES_WITH_VARIANTS, 250, 300, 350, 400, 450, 500, 600, 650)
AP_SIZES = (5, 10, 20, 25, 40, 50, 100, 200)
AP_SIZES_WITH_COSTS = AP_SIZES[1:]
NONE = "none"  # as a table or a column: read none
NODE_KEYS = ("nodes", "name_column", "cost_column", "capacity_column", "coordinates")
PAIR_KEYS = ("origin_column", "destination_column", "flow_column", "distance_column", "paths")
FILE_KEYS = ("encoding", "decimal", "duplicate_flows", "duplicate_distances", "half_flows")
READING_KEYS = ("flows", "distances", "keep", "top", *NODE_KEYS, *PAIR_KEYS, *FILE_KEYS)
TEXT_KEYS = ("nodes", "flows", "distances", *(key for key in READING_KEYS if key.endswith("_column")))


class NetworkSpec(Settings):
    """Which network to load. The keys from `nodes` on say how to read files."""

    network: str = Field(default="demo", min_length=1, description="a built-in name or a path")
    n: int | None = Field(
        default=None, ge=1, le=MAX_NODES, description="the first n nodes; for ap, zetina and random, the size"
    )
    variant: Literal["LL", "LT", "TL", "TT"] | None = Field(
        default=None,
        description="for ap, zetina: loose or tight fixed costs, then capacities (default LL)",
    )
    rounding: Literal["none", "floor"] | None = Field(
        default=None, description="floor cuts distances to whole numbers"
    )
    network_seed: int | None = Field(
        default=None, ge=0, description="for random: which network to draw (default 0)"
    )
    symmetrize: Literal["none", "mean", "min", "max"] | None = Field(
        default=None, description="give both directions of a pair the mean, min or max of their distances"
    )
    flow_scale: float | None = Field(default=None, gt=0, description="multiplies every flow")
    cost_scale: float | None = Field(
        default=None, ge=0, description="multiplies the nodes' fixed, opening and closing costs"
    )
    capacity_scale: float | None = Field(default=None, gt=0, description="multiplies every capacity")
    distance_scale: float | None = Field(
        default=None, gt=0, description="multiplies every distance, as for detours over straight lines"
    )
    keep: Literal["all", "with-flow"] | None = Field(
        default=None, description="with-flow drops the nodes that send and receive nothing"
    )
    top: int | None = Field(
        default=None, ge=1, le=MAX_NODES, description="keep this many nodes, with most flow"
    )
    nodes: str | None = Field(
        default=None, min_length=1, description="the file or sheet of the nodes, or none"
    )
    flows: str | None = Field(default=None, min_length=1, description="the file or sheet of the flows")
    distances: str | None = Field(
        default=None, min_length=1, description="the file or sheet of the distances, or none"
    )
    name_column: str | None = Field(
        default=None, min_length=1, description="the heading that identifies the nodes"
    )
    cost_column: str | None = Field(
        default=None, min_length=1, description="the heading of the fixed costs, or none"
    )
    capacity_column: str | None = Field(
        default=None, min_length=1, description="the heading of the capacities, or none"
    )
    origin_column: str | None = Field(
        default=None, min_length=1, description="the heading of a list's origins"
    )
    destination_column: str | None = Field(
        default=None, min_length=1, description="the heading of a list's destinations"
    )
    flow_column: str | None = Field(default=None, min_length=1, description="the heading of the flows")
    distance_column: str | None = Field(
        default=None, min_length=1, description="the heading of the distances"
    )
    paths: Literal["direct", "shortest", "shortest-one-way"] | None = Field(
        default=None, description="shortest takes the distances as road links, and finds paths over them"
    )
    coordinates: Literal["degrees", "plane"] | None = Field(
        default=None, description="whether the nodes' coordinates are longitude and latitude, or x and y"
    )
    encoding: str | None = Field(
        default=None, description="the code page of files that are not Unicode, such as cp1252"
    )
    decimal: Literal["point", "comma"] | None = Field(
        default=None, description="the decimal mark in files: 1,234 is 1234 with point and 1.234 with comma"
    )
    duplicate_flows: Literal["sum", "mean", "min", "max", "first", "last"] | None = Field(
        default=None, description="the flow of a pair that a file gives twice"
    )
    duplicate_distances: Literal["mean", "min", "max", "first", "last"] | None = Field(
        default=None, description="the distance of a pair that a file gives twice"
    )
    half_flows: Literal["mirror", "zero"] | None = Field(
        default=None, description="what the empty half of a flow matrix holds: the same flows back, or none"
    )

    @property
    def selects(self) -> bool:
        return self.keep == "with-flow" or self.top is not None

    @property
    def over_links(self) -> bool:
        return self.paths not in (None, "direct")

    def refuse(self, keys: Iterable[str], cause: str) -> None:
        """Refuse those of `keys` that are set, since the network `cause`."""
        if given := [f'"{key}"' for key in keys if getattr(self, key) is not None]:
            raise InputError(
                f'network "{self.network}" {cause}, so {", ".join(given)} does not apply. Remove it.'
            )

    @field_validator(*TEXT_KEYS, mode="before")
    @classmethod
    def _year_as_text(cls, value: object) -> object:
        return str(value) if type(value) is int else value

    @model_validator(mode="before")
    @classmethod
    def _fill_variant(cls, values: Any) -> Any:
        if isinstance(values, dict) and values.get("variant") is None:
            for name, sizes in (("ap", AP_SIZES_WITH_COSTS), ("zetina", ZETINA_SIZES_WITH_VARIANTS)):
                if values.get("network") == name and values.get("n") in sizes:
                    return {**values, "variant": "LL"}
        return values

    @field_validator("decimal", mode="before")
    @classmethod
    def _name_the_mark(cls, value: object) -> object:
        return {".": "point", ",": "comma"}.get(value, value) if isinstance(value, str) else value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        if value is not None:
            try:
                "name".encode(value)
            except (LookupError, ValueError):
                raise ValueError('it should name a code page, such as "cp1252" or "cp1250"') from None
        return value

    @model_validator(mode="after")
    def _keys_apply(self) -> Self:
        # A path may hold an AP file, which shows only when it is read.
        fits = {
            "variant": self.network in ("ap", "zetina") or self.network not in BUILT_IN,
            "network_seed": self.network == "random",
        }
        for key, owner in (("variant", 'networks "ap" and "zetina"'), ("network_seed", 'network "random"')):
            if getattr(self, key) is not None and not fits[key]:
                raise ValueError(f'"{key}" is a key of {owner} only, not of "{self.network}". Remove it.')
        for key in NODE_KEYS if self.flows or self.distances else (*NODE_KEYS, *PAIR_KEYS, *FILE_KEYS):
            if getattr(self, key) is not None and self.network in BUILT_IN.keys() - LATER_NAMES:
                raise ValueError(
                    f'"{key}" is for networks read from a path, not for "{self.network}". Remove it.'
                )
        if self.network == "ap" and self.n not in AP_SIZES:
            given = "" if self.n is None else f", not {self.n}"
            raise ValueError(f'network "ap" needs n to be one of {", ".join(map(str, AP_SIZES))}{given}.')
        if self.network == "ap" and self.variant is not None and self.n not in AP_SIZES_WITH_COSTS:
            raise ValueError(f'"ap" has no fixed costs or capacities for n = {self.n}. Remove "variant".')
        return self
