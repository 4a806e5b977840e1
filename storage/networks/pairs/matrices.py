"""From entries to whole matrices: pairs that are given one way only or not at all."""

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats
from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.notes import Notes, quoted
from hubsweep.storage.networks.pairs.entries import Entries
from hubsweep.storage.networks.spec import NetworkSpec
from hubsweep.storage.networks.tables.names import NodeNames


def flow_matrices(entries: Entries, nodes: NodeNames, spec: NetworkSpec, notes: Notes) -> Floats:
    """Periods × n × n. An absent pair is 0."""
    flows = _filled(entries, len(nodes))
    place, n = entries.place, len(nodes)
    given = ~np.isnan(flows) & ~np.eye(n, dtype=bool)
    # More than half of one triangle and nothing of the other: too regular to be a sparse table.
    half = given.sum() > len(flows) * n * (n - 1) / 4 and _one_triangle(entries, given.sum(axis=0) > 0)
    if spec.half_flows == "mirror":
        flows = np.where(np.isnan(flows), flows.transpose(0, 2, 1), flows)
    elif half and spec.half_flows is None and entries.rank is not None:
        raise InputError(
            f"{place}: only half of the matrix is filled, which is ambiguous. Set half_flows = "
            '"mirror" if the same flows go back, or half_flows = "zero" if none do.'
        )
    elif half and spec.half_flows is None and n > 3:
        notes.warnings.append(
            f"{place}: every pair is given one way only, so no flow goes back. Set half_flows = "
            '"zero" to confirm, or "mirror" to send the same flows back.'
        )
    return np.nan_to_num(flows, copy=False)


def distance_matrix(entries: Entries, nodes: NodeNames, notes: Notes) -> Floats:
    """One direction serves both, unless the other is given too."""
    for k in np.flatnonzero((entries.origin == entries.destination) & (entries.value != 0))[:1]:
        name = quoted(nodes.names[entries.origin[k]])
        raise entries.error(k, f"the distance from {name} to itself is {entries.value[k]:g}. Make it 0.")
    distance = _filled(entries, len(nodes))[0]
    positive = distance > 0
    if _one_triangle(entries, positive) and (zeros := (distance == 0) & positive.T).any():
        notes.warnings.append(
            f"{entries.place}: one half holds only zeros, so the other half serves both ways."
        )
        distance[zeros] = np.nan
    np.fill_diagonal(distance, 0)
    distance = np.where(np.isnan(distance), distance.T, distance)
    if len(missing := np.argwhere(np.isnan(distance))):
        i, j = missing[0]
        rows = entries.row[entries.origin == i]
        where = f", row {rows[0]}" if entries.rank is not None and rows.size else ""
        more = f" ({len(missing) // 2:,} pairs are missing in all)" if len(missing) > 2 else ""
        raise InputError(
            f"{entries.place}{where}: the distance {nodes.pair(i, j)} is missing in both directions{more}. "
            'Give every pair a distance, one way at least. If these are road links, set paths = "shortest".'
        )
    return distance


def _one_triangle(entries: Entries, given: Bools) -> bool:
    """Whether the `given` pairs lie on one side of the diagonal, in the order of the nodes or of the rows."""
    orders = [np.arange(len(given))] + ([] if entries.rank is None else [entries.rank])
    above = [order[:, None] < order for order in orders]
    return any(not (given & side).any() for upper in above for side in (upper, upper.T))


def _filled(entries: Entries, n: int) -> Floats:
    """Periods × n × n, with NaN for a pair that is not given."""
    values = np.full((entries.periods, n, n), np.nan)
    values[entries.period, entries.origin, entries.destination] = entries.value
    return values
