"""S_HEUR1 and M_HEUR1 (Kalaycılar 2006, 5.1.1 and 5.2.1): start from the two nodes farthest apart."""

from itertools import product

from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.incomplete_cover import connection
from hubsweep.solvers.incomplete_cover.draft import Draft, finish
from hubsweep.solvers.incomplete_cover.instance import Instance
from hubsweep.solvers.incomplete_cover.radius import refute_radius

SINGLE_STEPS = (connection.c1, connection.c2, connection.c3, connection.c4)


def solve(instance: Instance, options: NoOptions, run: Run) -> Result:
    return refute_radius(instance) or finish(construct(instance), run)


def construct(instance: Instance) -> Draft:
    draft = Draft(instance)
    first, second = ends = divmod(int(draft.distance.argmax()), instance.n)
    draft.open(first)
    draft.open(second, first)
    for hub in ends:
        connection.assign_circle(draft, hub)
    if instance.single:
        connection.connect(draft, connection.outer_nodes(draft, ends), first, SINGLE_STEPS)
    else:
        for hub in ends:
            connection.connect(draft, connection.outer_nodes(draft, ends), hub, connection.MULTIPLE_STEPS)
    for i, j in product(draft.members(first), draft.members(second)):
        if i != j and draft.is_late(i, j):
            _join_members(draft, i, first, j, second)
    connection.link_late_hubs(draft)
    return draft


def _join_members(draft: Draft, i: int, first: int, j: int, second: int) -> None:
    """Bring i, of the hub `first`, within the radius of j, of `second`. Either may be a hub by now."""
    if not draft.instance.single:
        for hub in draft.hubs:
            spokes_allowed = all(end == hub or not draft.is_hub(end) for end in (i, j))
            if spokes_allowed and draft.distance[i, hub] + draft.distance[hub, j] <= draft.limit:
                draft.assign(i, hub)
                draft.assign(j, hub)
                return
    # The thesis leaves open which of the two becomes a hub. The longer spoke would be late more often.
    sides = [(j, i, first), (i, j, second)]
    if draft.distance[i, first] > draft.distance[j, second]:
        sides.reverse()
    for end, other, other_hub in sides:
        hub = other if draft.is_hub(other) else other_hub
        if draft.link_length[end, hub] + draft.distance[hub, other] <= draft.limit:
            draft.promote(end, hub)
            return
    draft.promote(i)
    draft.promote(j, i)
