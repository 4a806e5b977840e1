"""S_HEUR2 and M_HEUR2 (Kalaycılar 2006, 5.1.2 and 5.2.2): start from the node with the fullest circle."""

import numpy as np

from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.incomplete_cover import connection
from hubsweep.solvers.incomplete_cover.draft import Draft, finish
from hubsweep.solvers.incomplete_cover.instance import Instance
from hubsweep.solvers.incomplete_cover.radius import refute_radius

SINGLE_STEPS = (connection.c1, connection.c2_prime, connection.c3, connection.c4)


def solve(instance: Instance, options: NoOptions, run: Run) -> Result:
    return refute_radius(instance) or finish(construct(instance), run)


def construct(instance: Instance) -> Draft:
    draft = Draft(instance)
    first = int((draft.distance <= draft.limit / 2).sum(axis=1).argmax())
    draft.open(first)
    connection.assign_circle(draft, first)
    for node in np.flatnonzero(draft.distance[first] > draft.limit).tolist():
        draft.open(node, first)
    steps = SINGLE_STEPS if instance.single else connection.MULTIPLE_STEPS
    connection.connect(draft, connection.outer_nodes(draft, [first]), first, steps)
    for node in range(instance.n):
        for hub in draft.hubs:
            if not draft.is_hub(node) and draft.is_late(node, hub):
                draft.promote(node, hub)
    connection.link_late_hubs(draft)
    return draft
