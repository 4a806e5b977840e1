"""One value for each pair that a list gives more than once."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.pairs.entries import Entries
from hubsweep.storage.networks.spec import NetworkSpec
from hubsweep.storage.networks.tables.names import NodeNames

COMBINE = {"sum": np.add, "mean": np.add, "min": np.minimum, "max": np.maximum}
NODE_BITS = 24  # room for MAX_PLACES


class Values(NamedTuple):
    """`slot` packs a period and a pair. The first values stand for `merges` rows each, the rest for one."""

    slot: Ints
    value: Floats
    row: Ints
    merges: Ints


def slots(period: Ints | int, origin: Ints, destination: Ints) -> Ints:
    return (period << NODE_BITS | origin) << NODE_BITS | destination


@dataclass(frozen=True)
class Merger:
    """`rule` is the value of `duplicate_flows` or `duplicate_distances`."""

    place: str
    what: str
    nodes: NodeNames
    rule: str | None

    @classmethod
    def of(cls, place: str, what: str, nodes: NodeNames, spec: NetworkSpec) -> "Merger":
        if what == "flow":
            return cls(place, what, nodes, spec.duplicate_flows)
        # Of two roads between the same places, a shortest path takes the shorter.
        return cls(place, what, nodes, spec.duplicate_distances or ("min" if spec.over_links else None))

    def fold(self, values: Values, order: Ints) -> Values:
        """One value a slot; for "mean" still the sum. `order` groups the slots and keeps the rows' order."""
        slot, value, row = values.slot[order], values.value[order], values.row[order]
        repeats = np.r_[False, slot[1:] == slot[:-1]]
        if self.rule is None:
            # The same distance twice is harmless; the same flow twice may be two shipments.
            clashes = np.flatnonzero(repeats & ((value != np.roll(value, 1)) | (self.what == "flow")))
            if clashes.size:
                at = clashes[np.argmin(row[clashes])]
                raise self._given_twice(int(slot[at]), value[at - 1 : at + 1], row[at - 1 : at + 1])
        starts = np.flatnonzero(~repeats)
        count = np.diff(np.r_[starts, len(slot)])
        if self.rule in COMBINE:
            value = COMBINE[self.rule].reduceat(value, starts)
        else:
            value = value[starts + count - 1 if self.rule == "last" else starts]
        earlier = order[starts] < len(values.merges)
        count[earlier] += values.merges[order[starts[earlier]]] - 1
        return Values(slot[starts], value, row[starts], count)

    def entries(self, folded: Values) -> Entries:
        mask = (1 << NODE_BITS) - 1
        period, origin, destination = (folded.slot >> k * NODE_BITS & mask for k in (2, 1, 0))
        value = folded.value / folded.merges if self.rule == "mean" else folded.value
        return Entries(
            self.place, folded.row, period, origin, destination, value, int(period.max(initial=0)) + 1
        )

    def _given_twice(self, slot: int, values: Floats, rows: Ints) -> InputError:
        is_flow = self.what == "flow"
        period, pair = divmod(slot, 1 << 2 * NODE_BITS)
        rules = ('"sum", ' if is_flow else "") + '"mean", "min", "max", "first" or "last"'
        periods = (
            ' If the rows are periods, number them in a column "period".' if is_flow and not period else ""
        )
        return InputError(
            f"{self.place}, row {rows[1]}: the pair {self.nodes.pair(*divmod(pair, 1 << NODE_BITS))} is "
            f"given twice: as {values[1]:.12g} here and as {values[0]:.12g} in row {rows[0]}. Remove one, or "
            f"set duplicate_{self.what}s = {rules}.{periods}"
        )


def merged(entries: Entries, what: str, nodes: NodeNames, spec: NetworkSpec) -> Entries:
    if entries.rank is not None:  # a matrix has one cell for each pair
        return entries
    slot = slots(entries.period, entries.origin, entries.destination)
    if (slot[1:] > slot[:-1]).all():
        return entries
    merger = Merger.of(entries.place, what, nodes, spec)
    values = Values(slot, entries.value, entries.row, np.empty(0, np.int64))
    return replace(
        merger.entries(merger.fold(values, np.argsort(slot, kind="stable"))), periods=entries.periods
    )
