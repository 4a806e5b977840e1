"""Values for pairs of nodes."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.core.errors import InputError

OTHER_PLACES = (
    'If it names other places on purpose, set keep = "with-flow" to skip them, '
    'or paths = "shortest" to pass through them.'
)


@dataclass(frozen=True)
class Entries:
    """Parallel arrays, with one item for each value given. `row` is as in messages; periods count from 0.

    A matrix also has `rank`: the place of each node among its rows.
    """

    place: str
    row: Ints
    period: Ints
    origin: Ints
    destination: Ints
    value: Floats
    periods: int = 1
    rank: Ints | None = None

    def error(self, item: int | np.integer, cause: str) -> InputError:
        return InputError(f"{self.place}, row {self.row[item]}: {cause}")

    def only(self, keep: Bools) -> Self:
        if keep.all():
            return self
        arrays = ("row", "period", "origin", "destination", "value")
        return replace(self, **{name: getattr(self, name)[keep] for name in arrays})

    def among(self, nodes: Ints, count: int) -> Self:
        """The entries between these of `count` nodes, which are numbered anew in that order."""
        if np.array_equal(nodes, np.arange(count)):
            return self
        number = np.full(count, -1)
        number[nodes] = np.arange(len(nodes))
        rank = None if self.rank is None else self.rank[nodes]
        moved = replace(self, origin=number[self.origin], destination=number[self.destination], rank=rank)
        return moved.only((moved.origin >= 0) & (moved.destination >= 0))
