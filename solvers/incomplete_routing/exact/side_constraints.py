"""The constraints on the design variables alone. They are dualised like the linking constraints."""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.incomplete_routing.exact.design_variables import planes
from hubsweep.solvers.incomplete_routing.problem_data import ProblemData


class SideConstraints(NamedTuple):
    """Row r says that a weighted sum of y is at least `rhs[r]`, or equals it if `is_equality[r]`.

    The rows are compressed: r has `coefficient[start[r]:start[r + 1]]` at the variables `column[...]`.
    `scale` is about the share of a design's cost that the row's multiplier can reach.
    """

    start: Ints
    column: Ints
    coefficient: Floats
    rhs: Floats
    is_equality: Bools
    scale: Floats


def side_constraints(data: ProblemData) -> SideConstraints:
    n = len(data.distance)
    hubs, links, spokes = planes(np.arange(2 * n * n), n)
    links = links[np.triu_indices(n, 1)]
    # A non-hub needs a spoke to reach any hub, and has only one under single allocation.
    rows = [
        (np.append(np.delete(spokes[i], i), hubs[i]), np.ones(n), 1.0, data.single, 1 / n) for i in range(n)
    ]
    rows.append((hubs, np.ones(n), 2.0, False, 1.0))
    # Hubs reach each other over hub links alone, so p hubs have at least the p − 1 links of a tree.
    rows.append(
        (
            np.append(links, hubs),
            np.repeat([1.0, -1.0], [len(links), n]),
            -1.0,
            data.tree,
            1.0 if data.tree else 1 / n,
        )
    )
    if data.spoke_at_every_node:  # a hub has a spoke too
        signs = np.append(np.ones(n - 1), -1.0)
        rows += [
            (np.append(np.delete(spokes[:, k], k), hubs[k]), signs, 0.0, False, 1 / n)
            for k in np.flatnonzero(data.allowed)
        ]
        rows.append((hubs, -np.ones(n), -float(data.most_hubs), False, 1 / n))
    columns, coefficients, *per_row = zip(*rows, strict=True)
    start = np.cumsum([0, *map(len, columns)])
    return SideConstraints(
        start, np.concatenate(columns), np.concatenate(coefficients), *map(np.array, per_row)
    )
