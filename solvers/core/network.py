"""The data that every problem starts from."""

import hashlib
import importlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.errors import InputError

ARRAYS = ("distance", "flows", "coordinates", "fixed_cost", "capacity", "open_cost", "close_cost")


@dataclass(frozen=True)
class HubColumn:
    """The nodes that a nodes table marks `open` and `closed`. The closed ones `without_data` have no cost or
    no capacity there, and 0 in the network's arrays."""

    open: tuple[int, ...] = ()
    closed: tuple[int, ...] = ()
    without_data: tuple[int, ...] = ()

    def among(self, nodes: Sequence[int]) -> "HubColumn | None":
        """The column of the network that has only `nodes`, in that order. None if it marks none of them."""
        kinds = map(frozenset, (self.open, self.closed, self.without_data))
        kept = [tuple(k for k, node in enumerate(nodes) if node in kind) for kind in kinds]
        return HubColumn(*kept) if any(kept) else None


@dataclass(frozen=True, eq=False)
class Network:
    """Named nodes with distances and flows. Code numbers nodes from 0; users see `names`.

    `flows` is periods × n × n (an n × n matrix is taken as one period), and `open_cost` and `close_cost`
    are periods × n. `coordinates` is n × 2: x and y, or longitude and latitude if `geographic`.
    Distances need not be symmetric nor obey the triangle inequality.

    `hub_column` is no part of `digest`: an instance turns it into site keys, which its identity includes.
    Nor are `labels`, which a map shows in place of names that are codes. They may repeat.
    """

    names: tuple[str, ...]
    distance: Floats
    flows: Floats
    coordinates: Floats | None = None
    geographic: bool = False
    fixed_cost: Floats | None = None
    capacity: Floats | None = None
    open_cost: Floats | None = None
    close_cost: Floats | None = None
    hub_column: HubColumn | None = None
    labels: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "names", tuple(str(name) for name in self.names))
        n = self.n
        if n == 0 or len(set(self.names)) != n:
            raise InputError("a network needs at least one node, and a different name for each.")
        if self.labels is not None and len(self.labels) != n:
            raise InputError(f"the network has {n} nodes and {len(self.labels)} labels. Give each node one.")
        if np.ndim(self.flows) == 2:
            object.__setattr__(self, "flows", np.asarray(self.flows)[None])
        shapes = ((n, n), (-1, n, n), (n, 2), (n,), (n,), (-1, n), (-1, n))
        for field, shape in zip(ARRAYS, shapes, strict=True):
            if getattr(self, field) is not None:
                object.__setattr__(self, field, _checked(field, getattr(self, field), shape))
        if (loops := np.flatnonzero(self.distance.diagonal())).size:
            raise InputError(f'the distance from "{self.names[loops[0]]}" to itself must be 0.')

    @staticmethod
    def from_tables(
        nodes: Any = None, flows: Any = None, distances: Any = None, *, hub_costs: Any = None, **keys: Any
    ) -> "Network":
        """A network from pandas, Polars or Arrow tables, which are read as files with those columns would be.

        Only `flows` is needed. `keys` are those of a network in a study, such as `flow_column` or `top`.
        """
        if flows is None:
            raise InputError("from_tables needs the table of flows: from_tables(nodes=…, flows=…).")
        tables = {"nodes": nodes, "flows": flows, "distances": distances, "hub_costs": hub_costs}
        # The readers are in `storage`, which builds on `solvers`. Found by name, they stay out of its imports
        # and out of every process that only solves.
        read = importlib.import_module("hubsweep.storage.networks.load").network_from_tables
        network: Network = read({what: table for what, table in tables.items() if table is not None}, keys)
        return network

    @property
    def n(self) -> int:
        return len(self.names)

    @property
    def flow(self) -> Floats:
        """The first period's flows, which a problem without periods uses."""
        return self.flows[0]

    @cached_property
    def digest(self) -> str:
        """A hash of the content, the same on every machine."""
        state = hashlib.sha256(json.dumps([self.names, self.geographic]).encode())
        for field in ARRAYS:
            if (array := getattr(self, field)) is not None:
                state.update(f"{field}{array.shape}".encode())
                state.update(array.astype("<f8").tobytes())
        return state.hexdigest()[:32]

    @cached_property
    def without_hub_column(self) -> "Network":
        return self if self.hub_column is None else replace(self, hub_column=None)

    def require(self, column: Literal["fixed_cost", "capacity"], problem: str) -> Floats:
        """A column of the nodes that `problem` cannot do without."""
        values: Floats | None = getattr(self, column)
        if values is None:
            raise InputError(
                f'{problem} needs a "{column}" for each node, and this network has none. '
                "Add that column to the nodes, or use a network that has it (demo, random, ap)."
            )
        return values

    def require_symmetric(self, problem: str) -> None:
        """Refuse asymmetric distances, naming a pair."""
        if self._asymmetric_pair is not None:
            i, j = self._asymmetric_pair
            raise InputError(
                f'{problem} needs symmetric distances, but "{self.names[i]}" → "{self.names[j]}" is '
                f"{float(self.distance[i, j])} and the way back is {float(self.distance[j, i])}. "
                'Mend the pair, or set symmetrize = "mean", "min" or "max".'
            )

    @cached_property
    def _asymmetric_pair(self) -> tuple[int, int] | None:
        pairs = np.argwhere(self.distance != self.distance.T)
        return (int(pairs[0, 0]), int(pairs[0, 1])) if len(pairs) else None


def _checked(field: str, values: Floats, shape: tuple[int, ...]) -> Floats:
    """A C-ordered float copy of `values`. In `shape`, -1 stands for any number of periods."""
    array = np.array(values, dtype=np.float64, order="C") + 0.0  # adding 0.0 turns -0.0 into 0.0
    fits = array.ndim == len(shape) and all(
        want in (-1, got) for want, got in zip(shape, array.shape, strict=True)
    )
    if not fits or array.size == 0:
        wanted = " × ".join("periods" if size < 0 else str(size) for size in shape)
        raise InputError(f"the network's {field} must be {wanted}, not {array.shape}.")
    bad = ~np.isfinite(array) if field == "coordinates" else ~np.isfinite(array) | (array < 0)
    if bad.any():
        place = np.argwhere(bad)[0].tolist()
        raise InputError(
            f"the network's {field}{place} is {array[tuple(place)]}: it must be finite and not negative."
        )
    return array
