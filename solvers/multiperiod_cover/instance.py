"""The parameters of `multiperiod-cover`, and a network's flows and costs in each period."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.parameters import CommonInstance, CommonParams

NAME = "multiperiod-cover"
DEFAULT_PERIODS = 3

RADIUS_TOLERANCE = 1e-9
"""A path that equals `beta` on paper must not lose its cover to rounding."""

BUDGET_TOLERANCE = 1e-12
"""The same for a cost that equals `epsilon`."""


class Params(CommonParams):
    first_keys = ("p", "alpha", "beta", "periods", "epsilon", "scenario")

    p: int | str | None = Field(
        None, description='hubs in each period: one number, or one per period as in "2/3/3"'
    )
    alpha: float = Field(ge=0, le=1, description="the discount on the leg between hubs")
    beta: float = Field(ge=0, description="the longest path that covers a pair")
    periods: int | None = Field(
        None, ge=1, le=1000, description="by default as many as p or the network has, else 3"
    )
    epsilon: float | Literal["front"] | None = Field(
        None, description='the budget for opening and closing hubs, or "front" for the whole Pareto front'
    )
    scenario: int = Field(1, ge=0, description="the seed of the flows and costs that the network lacks")

    @field_validator("p", mode="before")
    @classmethod
    def _read_p(cls, value: object) -> int | str | None:
        if value is None:
            return None
        if not isinstance(value, int | str) or not re.fullmatch(r" *-?\d+ *(/ *-?\d+ *)*", str(value)):
            raise ValueError('it should be a whole number, or one per period as in "2/3/3"')
        counts = [int(part) for part in str(value).split("/")]
        if min(counts) < 1:
            raise ValueError("every period needs at least 1 hub")
        return counts[0] if len(counts) == 1 else "/".join(map(str, counts))

    @model_validator(mode="after")
    def _p_fits_periods(self) -> Self:
        if isinstance(self.p, str) and self.periods not in (None, given := self.p.count("/") + 1):
            raise ValueError(
                f'p = "{self.p}" names {given} periods, but periods = {self.periods}. '
                "Give one number for each period, or one number for all."
            )
        return self


@dataclass(frozen=True, eq=False)
class Instance(CommonInstance[Params]):
    """Periods are numbered from 0 in code. `params.p` and `params.periods` are always filled in."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.params.p is None:
            raise InputError(f'{NAME} needs the key "p" ({Params.model_fields["p"].description}).')
        self.network.require_symmetric(NAME)
        if (self.network.open_cost is None) != (self.network.close_cost is None):
            raise InputError(f"{NAME} needs both open_cost and close_cost, or neither. Add the other.")
        own = self._own_periods()
        object.__setattr__(self, "params", self.params.model_copy(update={"periods": self._horizon(own)}))
        for what, count in own.items():
            if count < self.periods:
                raise InputError(
                    f"{NAME}: period {count + 1} is missing from the network's {what}, and the plan has "
                    f"{self.periods} periods. Add it, or set periods = {count}."
                )
        if max(self.hub_counts) > self.n:
            raise InputError(
                f"{NAME}: p = {self.params.p} asks for more hubs than the network's {self.n} nodes. "
                f"Choose p in 1..{self.n}."
            )
        self.sites.require_count(max(self.hub_counts), min(self.hub_counts), f"p = {self.params.p}")

    def _own_periods(self) -> dict[str, int]:
        """How many periods the network gives, for each kind of data that it gives by period."""
        network = self.network
        own = {"flows": len(network.flows)} if len(network.flows) > 1 else {}
        if network.open_cost is not None and network.close_cost is not None:
            own["hub costs"] = min(len(network.open_cost), len(network.close_cost))
        return own

    def _horizon(self, own: dict[str, int]) -> int:
        if isinstance(self.params.p, str):
            return self.params.p.count("/") + 1
        return self.params.periods or max(own.values(), default=DEFAULT_PERIODS)

    @property
    def periods(self) -> int:
        assert self.params.periods is not None
        return self.params.periods

    @cached_property
    def hub_counts(self) -> tuple[int, ...]:
        """The number of hubs in each period."""
        p = self.params.p
        assert p is not None
        return tuple(map(int, p.split("/"))) if isinstance(p, str) else (p,) * self.periods

    @property
    def radius(self) -> float:
        """The longest path that covers a pair."""
        return self.params.beta * (1 + RADIUS_TOLERANCE)

    @property
    def budget(self) -> float:
        """The most that a design may cost; infinite without a budget."""
        epsilon = self.params.epsilon
        return np.inf if epsilon is None or epsilon == "front" else epsilon * (1 + BUDGET_TOLERANCE)

    @cached_property
    def flows(self) -> Floats:
        """periods × n × n, without the flows from a node to itself."""
        flows = self.network.flows[: self.periods]
        if len(flows) < self.periods:
            growth = self._draws(0).uniform(0.9, 1.2, (self.periods - 1, self.n, self.n))
            flows = np.cumprod(np.concatenate([flows, growth]), axis=0)
        return flows * (1 - np.eye(self.n))

    @cached_property
    def open_cost(self) -> Floats:
        """periods × n: the cost of a hub that is new in a period, the first included."""
        own = self.network.open_cost
        return self._rising_costs(1, 500, 700, self.periods) if own is None else own[: self.periods]

    @cached_property
    def close_cost(self) -> Floats:
        """periods × n: the cost of a hub of the period before that is gone. The first row is 0."""
        own = self.network.close_cost
        later = self._rising_costs(2, 200, 300, self.periods - 1) if own is None else own[1 : self.periods]
        return np.concatenate([np.zeros((1, self.n)), later])

    def _rising_costs(self, stream: int, low: float, high: float, periods: int) -> Floats:
        draws = self._draws(stream)
        first = draws.uniform(low, high, (1, self.n))
        growth = draws.uniform(1, 1.05, (periods, self.n))
        return np.cumprod(np.concatenate([first, growth]), axis=0)[:periods].round()

    def _draws(self, stream: int) -> np.random.Generator:
        """Each kind of data has its own stream, so that more periods leave the earlier ones as they are."""
        return np.random.default_rng([self.params.scenario, stream])
