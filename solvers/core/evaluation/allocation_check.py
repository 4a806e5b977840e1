"""The rule of single allocation, for the checkers of problems that offer both kinds. No method uses it."""

from collections.abc import Sequence

from hubsweep.solvers.core.errors import InvalidDesign


def check_allocation(
    names: Sequence[str], hubs: Sequence[int], hub_of: Sequence[int] | None, single: bool
) -> None:
    """With single allocation each node has one open hub, and a hub is its own. Else there is no `hub_of`."""
    if not single:
        if hub_of is not None:
            raise InvalidDesign("with multiple allocation each pair chooses its hubs: leave hub_of out")
        return
    if hub_of is None or len(hub_of) != len(names):
        raise InvalidDesign(f"with single allocation hub_of needs one hub for each of the {len(names)} nodes")
    is_hub = set(hubs)
    for node, hub in enumerate(hub_of):
        if hub not in is_hub:
            raise InvalidDesign(f'"{names[node]}" is allocated to "{names[hub]}", which is not a hub')
        if node in is_hub and hub != node:
            raise InvalidDesign(f'the hub "{names[node]}" is allocated to another hub, "{names[hub]}"')
