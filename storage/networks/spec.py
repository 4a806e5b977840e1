"""The keys of a study that choose a network and say how to read it."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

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
FILE_KEYS = ("encoding", "decimal", "duplicate_flows", "duplicate_distances", "half_flows")


class NetworkSpec(Settings):
    """Which network to load. The last five keys settle files that can be read in two ways."""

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
        for key in FILE_KEYS:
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
