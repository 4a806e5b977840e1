"""The connection steps of the thesis (5.1.1, 5.1.2 and 5.2.1), which `heur1` and `heur2` share.

Each step tries to bring an `outer` node within the radius of the hub `anchor` and of all its members,
and says whether it did. The steps are tried in order, and C4 always applies.
"""

from collections.abc import Callable, Sequence

from hubsweep.solvers.incomplete_cover.draft import Draft

Step = Callable[[Draft, int, int], bool]


def connect(draft: Draft, outer_nodes: Sequence[int], anchor: int, steps: Sequence[Step]) -> None:
    for outer in outer_nodes:
        for step in steps:
            if step(draft, outer, anchor):
                break


def _missed(draft: Draft, anchor: int, arrival: float) -> list[int]:
    """Those of `anchor` and its members that a trip cannot reach if it takes `arrival` to get to `anchor`."""
    nodes = [anchor, *draft.members(anchor)]
    return [node for node in nodes if arrival + draft.distance[anchor, node] > draft.limit]


def _assign_to_any(draft: Draft, outer: int, anchor: int, hubs: Sequence[int]) -> bool:
    for hub in hubs:
        if not _missed(draft, anchor, draft.distance[outer, hub] + draft.link_length[hub, anchor]):
            draft.assign(outer, hub)
            draft.link(hub, anchor)
            return True
    return False


def _can_join(draft: Draft, nodes: Sequence[int], hub: int, arrival: float) -> bool:
    """Whether spokes from `hub` would serve `nodes`, for a trip that takes `arrival` to get to `hub`."""
    return all(
        not draft.is_hub(node) and arrival + draft.distance[hub, node] <= draft.limit for node in nodes
    )


def c1(draft: Draft, outer: int, anchor: int) -> bool:
    """Assign the outer node to the anchor."""
    return _assign_to_any(draft, outer, anchor, [anchor])


def c2(draft: Draft, outer: int, anchor: int) -> bool:
    """Assign the outer node to Hub 2."""
    return _assign_to_any(draft, outer, anchor, draft.hubs[1:2])


def c2_prime(draft: Draft, outer: int, anchor: int) -> bool:
    """Assign the outer node to another open hub, and link that hub to the anchor."""
    return _assign_to_any(draft, outer, anchor, [hub for hub in draft.hubs if hub != anchor])


def c2_plus(draft: Draft, outer: int, anchor: int) -> bool:
    """Assign the outer node to another open hub, and with it the members that it would miss."""
    for hub in draft.hubs:
        leg = draft.distance[outer, hub]
        missed = _missed(draft, anchor, leg + draft.between[hub, anchor])
        if hub != anchor and _can_join(draft, missed, hub, leg):
            for node in (outer, *missed):
                draft.assign(node, hub)
            return True
    return False


def c3(draft: Draft, outer: int, anchor: int) -> bool:
    """Make the outer node a hub, linked to the anchor."""
    if _missed(draft, anchor, draft.link_length[outer, anchor]):
        return False
    draft.open(outer, anchor)
    return True


def c3_plus(draft: Draft, outer: int, anchor: int) -> bool:
    """As C3, and assign to the new hub the members that it would miss."""
    missed = _missed(draft, anchor, draft.link_length[outer, anchor])
    if not _can_join(draft, missed, outer, 0.0):
        return False
    draft.open(outer, anchor)
    for node in missed:
        draft.assign(node, outer)
    return True


def c4(draft: Draft, outer: int, anchor: int) -> bool:
    """As C3, and make each member that it would miss a hub, linked to the anchor and to the outer node."""
    missed = _missed(draft, anchor, draft.link_length[outer, anchor])
    draft.open(outer, anchor)
    for node in missed:
        draft.open(node, anchor, outer)
    return True


# In the thesis's examples and pseudo-code for multiple allocation, C2 takes any open hub, as C2′ does.
MULTIPLE_STEPS = (c1, c2_prime, c2_plus, c3, c3_plus, c4)


def assign_circle(draft: Draft, hub: int) -> None:
    """Assign to `hub` the nodes within half the radius: with single allocation, those still free."""
    for node, hubs in enumerate(draft.hubs_of):
        if draft.distance[node, hub] <= draft.limit / 2 and not (hubs and draft.instance.single):
            draft.assign(node, hub)


def outer_nodes(draft: Draft, hubs: Sequence[int]) -> list[int]:
    """The non-hubs that are assigned to none of `hubs`."""
    return [
        node for node, own in enumerate(draft.hubs_of) if not draft.is_hub(node) and set(own).isdisjoint(hubs)
    ]


def link_late_hubs(draft: Draft) -> None:
    """The last step of both heuristics: link any two hubs that are too far apart."""
    for place, k in enumerate(draft.hubs):
        for l in draft.hubs[:place]:
            if draft.link_length[k, l] <= draft.limit < draft.between[k, l]:
                draft.link(k, l)
