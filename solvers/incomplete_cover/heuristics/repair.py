"""The repair with which every heuristic ends: add hubs and links until all trips are covered."""

from itertools import pairwise

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_cover.heuristics.partial_solution import PartialSolution
from hubsweep.solvers.incomplete_cover.presolve import shortest_trips
from hubsweep.solvers.search.shortest_paths import shortest_path


def finish(partial: PartialSolution, run: Run) -> Result:
    """Repair `partial`, and give its design with a count of what the repair added."""
    hubs, links = len(partial.hubs), len(partial.links)
    steps = repair(partial, run)
    if steps is None:
        return Result(message="the time ran out before the network was repaired")
    return Result(
        partial.design(),
        partial.instance.cost(len(partial.hubs), len(partial.links)),
        details={
            "repair_steps": steps,
            "repair_hubs": len(partial.hubs) - hubs,
            "repair_links": len(partial.links) - links,
        },
    )


def repair(partial: PartialSolution, run: Run) -> int | None:
    """Add hubs and links until no trip is uncovered. Gives the number of steps, or None if time runs out.

    Every node must be assigned, and the radius attainable. Each step adds a hub or a link, so this ends.
    With sites, every trip must be covered once the shortest paths between its hubs are opened.
    """
    steps = 0
    while True:
        before = steps
        for i, j in _uncovered_pairs(partial):
            if run.expired:
                return None
            while _route(partial, i, j)[0] > partial.limit:
                size = len(partial.hubs) + len(partial.links)
                _repair_trip(partial, i, j)
                if len(partial.hubs) + len(partial.links) == size:
                    break  # uncovered only by the order in which the legs were summed
                steps += 1
        if steps == before:
            return steps


def _usable_hubs(partial: PartialSolution, node: int) -> list[int]:
    return partial.hubs_of[node] if partial.instance.single or partial.is_hub(node) else partial.hubs


def _uncovered_pairs(partial: PartialSolution) -> list[list[int]]:
    """The pairs that miss the radius, the longest first."""

    def extend(length: Floats) -> Floats:
        usable = (_usable_hubs(partial, node) for node in range(partial.instance.n))
        return np.array(
            [(partial.distance[node, hubs, None] + length[hubs]).min(0) for node, hubs in enumerate(usable)]
        )

    length = np.triu(extend(extend(partial.between).T), 1)
    uncovered = length > partial.limit
    pairs: list[list[int]] = np.argwhere(uncovered)[np.argsort(-length[uncovered], kind="stable")].tolist()
    return pairs


def _route(partial: PartialSolution, i: int, j: int, middle: Floats | None = None) -> tuple[float, int, int]:
    """The length, first hub and last hub of the shortest trip, with `middle` as the hub-to-hub lengths."""
    firsts, lasts = _usable_hubs(partial, i), _usable_hubs(partial, j)
    middle = partial.between if middle is None else middle
    length = partial.distance[i, firsts, None] + middle[firsts][:, lasts] + partial.distance[j, lasts]
    k, l = divmod(int(length.argmin()), len(lasts))
    return length[k, l], firsts[k], lasts[l]


def _repair_trip(partial: PartialSolution, i: int, j: int) -> None:
    """The smallest step that helps an uncovered trip: one link, else one hub, else a whole path of hubs."""
    length, k, l = _route(partial, i, j, partial.link_length)
    if length <= partial.limit:
        partial.link(k, l)
    elif partial.instance.sites.restricted:  # the trip's ends may be closed
        _, k, l = _route(partial, i, j, shortest_trips(partial.instance))
        _open_shortest_path(partial, k, l)
    elif spokes := [(partial.distance[end, hub], end, hub) for end, hub in ((i, k), (j, l)) if end != hub]:
        _, end, hub = max(spokes)
        partial.open(end, hub)
    else:  # two hubs whose own link is too long: only a broken triangle inequality leads here
        _open_shortest_path(partial, i, j)


def _open_shortest_path(partial: PartialSolution, k: int, l: int) -> None:
    """Open and link the candidates on the shortest path between two hubs."""
    candidates = partial.instance.sites.candidates.tolist()
    length = partial.link_length[np.ix_(candidates, candidates)]
    for here, there in pairwise(shortest_path(length, candidates.index(k), candidates.index(l))):
        partial.open(candidates[there], candidates[here])
