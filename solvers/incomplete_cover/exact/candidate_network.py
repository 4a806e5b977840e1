"""Test one hub network on all nodes, and find the nodes whose constraints it violates."""

from collections.abc import Iterable

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Ints
from hubsweep.solvers.incomplete_cover.design import IncompleteCoverDesign
from hubsweep.solvers.incomplete_cover.exact import coverage
from hubsweep.solvers.incomplete_cover.exact.coverage import NO, YES, AllocationWorkspace
from hubsweep.solvers.incomplete_cover.exact.link_search import CoverData
from hubsweep.solvers.search.shortest_path_kernels import floyd_warshall


class CandidateNetwork:
    """`linked[k, l]` says whether the hubs in places k and l of `hubs` are linked."""

    def __init__(self, data: CoverData, hubs: Ints, linked: Bools) -> None:
        self.data, self.hubs, self.linked = data, hubs.copy(), linked
        self.between = np.where(linked, data.alpha * data.distance[hubs][:, hubs], np.inf)
        np.fill_diagonal(self.between, 0)
        floyd_warshall(self.between)
        self.all_nodes = np.arange(len(data.distance))
        self._leg = np.empty((len(self.all_nodes), len(hubs)))
        self._workspace: AllocationWorkspace = coverage.new_workspace(len(self.all_nodes), len(hubs))

    @property
    def links(self) -> int:
        return int(self.linked.sum()) // 2

    def covers(self, nodes: Ints) -> int:
        """YES, NO or UNDECIDED: whether all trips among the hubs and `nodes` can be covered."""
        data, leg, workspace = self.data, self._leg, self._workspace
        rows = coverage.load_legs(data.distance, self.hubs, nodes, leg)
        if data.single:
            return coverage.allocate(
                leg, rows, self.between, data.limit, workspace, data.allocation_node_limit
            )
        coverage.fill_reach(leg, rows, self.between, workspace.reach)
        return YES if coverage.all_covered(leg, rows, workspace.reach, data.limit) else NO

    def is_feasible(self) -> bool:
        """Whether the network is known to cover all nodes. The active nodes go first, as they are few."""
        return self.covers(self.data.active) != NO and self.covers(self.all_nodes) == YES

    def violated_nodes(self) -> list[int]:
        """Separation: a few nodes, remote ones first, that cut off this infeasible network once active."""
        known = self.data.active.tolist()
        remoteness = self.data.distance[self.hubs].min(axis=0)
        others = [node for node in np.argsort(-remoteness).tolist() if node not in known]
        found: list[int] = []
        while others and not self._fails(known + found):
            low, high = 0, len(others) - 1
            while low < high:  # for the shortest start of `others` that fails: its last node is needed
                middle = (low + high) // 2
                if self._fails(known + found + others[: middle + 1]):
                    high = middle
                else:
                    low = middle + 1
            found.append(others[low])
            others = others[:low]
        return found

    def _fails(self, nodes: Iterable[int]) -> bool:
        return self.covers(np.fromiter(nodes, np.int64)) == NO

    def design(self) -> IncompleteCoverDesign:
        """The design of a network for which `covers(all_nodes)` was the last call, and said YES."""
        hubs, hub_of = self.hubs.tolist(), None
        if self.data.single:
            rows = hubs + [node for node in self.all_nodes.tolist() if node not in hubs]
            hub_of = tuple(self.hubs[self._workspace.hub_of[np.argsort(rows)]].tolist())
        links = sorted((hubs[k], hubs[l]) for k, l in np.argwhere(self.linked).tolist() if hubs[k] < hubs[l])
        return IncompleteCoverDesign(hubs=tuple(sorted(hubs)), links=tuple(links), hub_of=hub_of)


def fully_linked(data: CoverData, hubs: Ints) -> CandidateNetwork:
    return CandidateNetwork(data, hubs, ~np.eye(len(hubs), dtype=bool))


Solution = CandidateNetwork | IncompleteCoverDesign
"""What the incumbent holds: a network that a search found, or the design of a heuristic."""


def design_of(solution: Solution) -> IncompleteCoverDesign:
    return solution.design() if isinstance(solution, CandidateNetwork) else solution
