"""The hubs from which the large neighbourhood search starts. They decide its speed, never the optimum."""

import numpy as np

from hubsweep.solvers.core.arrays import Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_cover.exact.candidate_network import fully_linked
from hubsweep.solvers.incomplete_cover.exact.link_search import CoverData
from hubsweep.solvers.incomplete_cover.heuristics import connection, heur2
from hubsweep.solvers.incomplete_cover.heuristics.partial_solution import PartialSolution
from hubsweep.solvers.incomplete_cover.instance import Instance

MULTIPLE_STEPS = (*connection.MULTIPLE_STEPS[:-1], connection.c3_plus_for_all, connection.c4)


def generous_construction(instance: Instance) -> PartialSolution:
    """`heur2`, readier to open hubs with multiple allocation. It knows nothing of sites.

    C3+ applies to all of an outer node's pairs or to none, and a node counts only the hubs it is assigned to.
    """
    partial = heur2.connect_to_first_hub(instance, heur2.SINGLE_STEPS if instance.single else MULTIPLE_STEPS)
    for node in range(instance.n):
        for hub in partial.hubs:
            if not partial.is_hub(node) and partial.is_uncovered(node, hub):
                partial.promote(node, hub)
    connection.link_uncovered_hubs(partial)
    return partial


def spread_hubs(instance: Instance, data: CoverData, run: Run) -> Ints:
    """The open hubs, and candidates far from the hubs so far, until they suffice with every link.

    Their number doubles between tests. If no test passes, the result is all candidates.
    """
    sites, distance = instance.sites, instance.network.distance
    hubs = sites.open.tolist() or [int(sites.candidates[distance[sites.candidates].max(axis=1).argmin()])]
    while len(hubs) < len(sites.candidates) and not run.expired:
        if fully_linked(data, np.array(hubs)).is_feasible():
            break
        for _ in range(min(len(hubs), len(sites.candidates) - len(hubs))):
            others = np.setdiff1d(sites.free, hubs)
            hubs.append(int(others[distance[np.ix_(hubs, others)].min(axis=0).argmax()]))
    return np.array(hubs)
