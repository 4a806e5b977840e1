"""S_HEUR2 and M_HEUR2 (Kalaycılar 2006, 5.1.2 and 5.2.2): start from the node with the fullest circle."""

from collections.abc import Sequence

import numpy as np

from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.incomplete_cover.heuristics import connection
from hubsweep.solvers.incomplete_cover.heuristics.partial_solution import PartialSolution
from hubsweep.solvers.incomplete_cover.heuristics.repair import finish
from hubsweep.solvers.incomplete_cover.instance import Instance
from hubsweep.solvers.incomplete_cover.presolve import prove_infeasible

SINGLE_STEPS = (connection.c1, connection.c2_prime, connection.c3, connection.c4)


def solve(instance: Instance, options: NoOptions, run: Run) -> Result:
    return prove_infeasible(instance) or finish(construct(instance), run)


def construct(instance: Instance) -> PartialSolution:
    partial = connect_to_first_hub(instance, SINGLE_STEPS if instance.single else connection.MULTIPLE_STEPS)
    for node in range(instance.n):
        for hub in partial.hubs:
            if not partial.is_hub(node) and not partial.reaches(node, hub):
                partial.promote(node, hub)
    connection.link_uncovered_hubs(partial)
    return partial


def connect_to_first_hub(instance: Instance, steps: Sequence[connection.Step]) -> PartialSolution:
    """Open the first hub, and bring every node within the radius of it and of its members."""
    partial = PartialSolution(instance)
    first = int((partial.distance <= partial.limit / 2).sum(axis=1).argmax())
    partial.open(first)
    connection.assign_circle(partial, first)
    for node in np.flatnonzero(partial.distance[first] > partial.limit).tolist():
        partial.open(node, first)
    connection.connect(partial, connection.outer_nodes(partial, [first]), first, steps)
    return partial
