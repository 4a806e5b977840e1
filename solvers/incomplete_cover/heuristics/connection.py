"""The connection steps of the thesis (5.1.1, 5.1.2 and 5.2.1), which `heur1` and `heur2` share.

Each step tries to bring an `outer` node within the radius of the hub `anchor` and of all its members,
and says whether it did. The steps are tried in order, and the last always applies.
"""

from collections.abc import Callable, Sequence

from hubsweep.solvers.incomplete_cover.heuristics.partial_solution import PartialSolution

Step = Callable[[PartialSolution, int, int], bool]


def connect(partial: PartialSolution, outer_nodes: Sequence[int], anchor: int, steps: Sequence[Step]) -> None:
    for outer in outer_nodes:
        for step in steps:
            if step(partial, outer, anchor):
                break


def _missed(partial: PartialSolution, anchor: int, arrival: float) -> list[int]:
    """Those of `anchor` and its members that a trip cannot reach if it takes `arrival` to get to `anchor`."""
    nodes = [anchor, *partial.members(anchor)]
    return [node for node in nodes if arrival + partial.distance[anchor, node] > partial.limit]


def _assign_to_any(partial: PartialSolution, outer: int, anchor: int, hubs: Sequence[int]) -> bool:
    for hub in hubs:
        if not _missed(partial, anchor, partial.distance[outer, hub] + partial.link_length[hub, anchor]):
            partial.assign(outer, hub)
            partial.link(hub, anchor)
            return True
    return False


def _can_join(partial: PartialSolution, nodes: Sequence[int], hub: int, arrival: float) -> bool:
    """Whether spokes from `hub` would serve `nodes`, for a trip that takes `arrival` to get to `hub`."""
    return all(
        not partial.is_hub(node) and arrival + partial.distance[hub, node] <= partial.limit for node in nodes
    )


def c1(partial: PartialSolution, outer: int, anchor: int) -> bool:
    """Assign the outer node to the anchor."""
    return _assign_to_any(partial, outer, anchor, [anchor])


def c2(partial: PartialSolution, outer: int, anchor: int) -> bool:
    """Assign the outer node to Hub 2."""
    return _assign_to_any(partial, outer, anchor, partial.hubs[1:2])


def c2_prime(partial: PartialSolution, outer: int, anchor: int) -> bool:
    """Assign the outer node to another open hub, and link that hub to the anchor."""
    return _assign_to_any(partial, outer, anchor, [hub for hub in partial.hubs if hub != anchor])


def c2_plus(partial: PartialSolution, outer: int, anchor: int) -> bool:
    """Assign the outer node to another open hub, and with it the members that it would miss."""
    for hub in partial.hubs:
        leg = partial.distance[outer, hub]
        missed = _missed(partial, anchor, leg + partial.between[hub, anchor])
        if hub != anchor and _can_join(partial, missed, hub, leg):
            for node in (outer, *missed):
                partial.assign(node, hub)
            return True
    return False


def c3(partial: PartialSolution, outer: int, anchor: int) -> bool:
    """Make the outer node a hub, linked to the anchor."""
    if _missed(partial, anchor, partial.link_length[outer, anchor]):
        return False
    partial.open(outer, anchor)
    return True


def c3_plus_or_c4(partial: PartialSolution, outer: int, anchor: int) -> bool:
    """As C3, then each member that it would miss joins it (C3+) or, if too far, becomes a hub (C4)."""
    missed = _missed(partial, anchor, partial.link_length[outer, anchor])
    partial.open(outer, anchor)
    for node in missed:
        if _can_join(partial, [node], outer, 0.0):
            partial.assign(node, outer)
        else:
            partial.open(node, anchor, outer)
    return True


def c3_plus_for_all(partial: PartialSolution, outer: int, anchor: int) -> bool:
    """C3+, only if it serves every member that the outer node would miss. `exact`'s start uses it."""
    missed = _missed(partial, anchor, partial.link_length[outer, anchor])
    return _can_join(partial, missed, outer, 0.0) and c3_plus_or_c4(partial, outer, anchor)


def c4(partial: PartialSolution, outer: int, anchor: int) -> bool:
    """As C3, and make each member that it would miss a hub, linked to the anchor and to the outer node."""
    missed = _missed(partial, anchor, partial.link_length[outer, anchor])
    partial.open(outer, anchor)
    for node in missed:
        partial.open(node, anchor, outer)
    return True


# In the thesis's examples and pseudo-code for multiple allocation, C2 takes any open hub, as C2′ does.
MULTIPLE_STEPS = (c1, c2_prime, c2_plus, c3, c3_plus_or_c4)


def assign_circle(partial: PartialSolution, hub: int) -> None:
    """Assign to `hub` the nodes within half the radius: with single allocation, those still free."""
    for node, hubs in enumerate(partial.hubs_of):
        if partial.distance[node, hub] <= partial.limit / 2 and not (hubs and partial.instance.single):
            partial.assign(node, hub)


def outer_nodes(partial: PartialSolution, hubs: Sequence[int]) -> list[int]:
    """The non-hubs that are assigned to none of `hubs`."""
    return [
        node
        for node, own in enumerate(partial.hubs_of)
        if not partial.is_hub(node) and set(own).isdisjoint(hubs)
    ]


def link_uncovered_hubs(partial: PartialSolution) -> None:
    """The last step of both heuristics: link any two hubs that are too far apart."""
    for place, k in enumerate(partial.hubs):
        for l in partial.hubs[:place]:
            if partial.link_length[k, l] <= partial.limit < partial.between[k, l]:
                partial.link(k, l)
