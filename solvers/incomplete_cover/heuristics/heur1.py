"""S_HEUR1 and M_HEUR1 (Kalaycılar 2006, 5.1.1 and 5.2.1): start from the two nodes farthest apart."""

from itertools import product

from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.incomplete_cover.heuristics import connection
from hubsweep.solvers.incomplete_cover.heuristics.partial_solution import PartialSolution
from hubsweep.solvers.incomplete_cover.heuristics.repair import finish
from hubsweep.solvers.incomplete_cover.instance import Instance
from hubsweep.solvers.incomplete_cover.presolve import prove_infeasible

SINGLE_STEPS = (connection.c1, connection.c2, connection.c3, connection.c4)


def solve(instance: Instance, options: NoOptions, run: Run) -> Result:
    return prove_infeasible(instance) or finish(construct(instance), run)


def construct(instance: Instance) -> PartialSolution:
    partial = PartialSolution(instance)
    first, second = ends = divmod(int(partial.distance.argmax()), instance.n)
    partial.open(first)
    partial.open(second, first)
    for hub in ends:
        connection.assign_circle(partial, hub)
    if instance.single:
        connection.connect(partial, connection.outer_nodes(partial, ends), first, SINGLE_STEPS)
    else:
        for hub in ends:
            connection.connect(partial, connection.outer_nodes(partial, ends), hub, connection.MULTIPLE_STEPS)
    for i, j in product(partial.members(first), partial.members(second)):
        if i != j and partial.is_uncovered(i, j):
            _join_members(partial, i, first, j, second)
    connection.link_uncovered_hubs(partial)
    return partial


def _join_members(partial: PartialSolution, i: int, first: int, j: int, second: int) -> None:
    """Bring i, of the hub `first`, within the radius of j, of `second`. Either may be a hub by now."""
    if not partial.instance.single:
        for hub in partial.hubs:
            spokes_allowed = all(end == hub or not partial.is_hub(end) for end in (i, j))
            if spokes_allowed and partial.distance[i, hub] + partial.distance[hub, j] <= partial.limit:
                partial.assign(i, hub)
                partial.assign(j, hub)
                return
    # The prose leaves open which of the two becomes a hub: Appendix A-1 takes Hub 2's node, and A-3 Hub 1's.
    end, other, other_hub = (j, i, first) if partial.instance.single else (i, j, second)
    if partial.link_length[end, other_hub] + partial.distance[other_hub, other] <= partial.limit:
        partial.promote(end, other_hub)
    else:
        partial.promote(i)
        partial.promote(j, i)
