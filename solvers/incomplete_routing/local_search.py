"""An iterated local search: open, close or move a hub, mend the links around it, and keep what is cheaper."""

from collections.abc import Iterable

import numpy as np

from hubsweep.solvers.core.arrays import Bools
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_routing.instance import Instance
from hubsweep.solvers.incomplete_routing.layout import Costs, Layout, costs_of, design_of, repair, total_cost
from hubsweep.solvers.incomplete_routing.link_moves import IMPROVED, improve_spokes, move_hub_link
from hubsweep.solvers.incomplete_routing.options import LocalSearchOptions

NEIGHBOURS = 12
"""A descent moves a hub only to this many of the nearest non-hubs."""

Move = tuple[int, ...]
"""The nodes that change roles: one, or a hub and the non-hub that takes its place."""


def solve(instance: Instance, options: LocalSearchOptions, run: Run) -> Result:
    search = LocalSearch(costs_of(instance), run)
    search.iterate(options.iterations)
    return Result(design_of(search.costs, search.best), search.best.cost, iterations=search.trials)


class LocalSearch:
    """Holds the best layout, which it reports to the run. It stops at `stop_at` on the run's clock."""

    def __init__(self, costs: Costs, run: Run) -> None:
        self.costs, self.run = costs, run
        self.stop_at = run.time_limit
        self.trials = 0
        self._report_at = 0.0
        is_hub = np.zeros(len(costs.distance), dtype=bool)
        is_hub[np.argsort(costs.hub_cost + costs.distance @ costs.weight.sum(axis=1))[:2]] = True
        self.best = self.repaired(is_hub, np.zeros(costs.distance.shape, dtype=bool))
        run.report(design_of(costs, self.best), self.best.cost)

    @property
    def stopped(self) -> bool:
        return self.run.elapsed >= self.stop_at

    def iterate(self, iterations: int) -> None:
        self.descend(self.best)
        for _ in range(iterations):
            if self.stopped:
                break
            self.kick()

    def kick(self) -> None:
        """Change a few hubs of the best layout at random, and descend from there."""
        layout = self.best
        for _ in range(self.run.rng.integers(2, 5)):
            layout = self._moved(layout, self._random_move(layout.is_hub))
        self.descend(layout)

    def offer(self, layout: Layout) -> None:
        if layout.cost < self.best.cost:
            self.best = layout
            if self.run.elapsed >= self._report_at:
                self._report_at = 1.1 * self.run.elapsed  # keeps the trace short
                self.run.report(design_of(self.costs, layout), layout.cost)

    def repaired(self, is_hub: Bools, linked: Bools) -> Layout:
        hubs = np.flatnonzero(is_hub)
        repair(self.costs, is_hub, linked, hubs)
        return Layout(is_hub, linked, total_cost(self.costs, is_hub, linked, hubs))

    def descend(self, layout: Layout) -> None:
        """Take each hub move that helps, in random order, until none does."""
        before = np.inf
        while layout.cost < before * IMPROVED and not self.stopped:
            before, layout = layout.cost, self.polished(layout)
            self.offer(layout)
            for node in self.run.rng.permutation(len(layout.is_hub)).tolist():
                for move in self._moves_of(layout.is_hub, node):
                    if self.stopped:
                        return
                    if (trial := self._moved(layout, move)).cost < layout.cost * IMPROVED:
                        layout = trial
                        self.offer(layout)
                        break

    def polished(self, layout: Layout) -> Layout:
        """The same hubs, with links that no single move improves."""
        while not self.stopped:
            before = layout.cost
            layout = self._relinked(layout.is_hub, layout.linked.copy(), range(len(layout.is_hub)), True)
            if layout.cost >= before * IMPROVED:
                break
        return layout

    def _moves_of(self, is_hub: Bools, node: int) -> list[Move]:
        if not is_hub[node]:
            return [(node,)]
        by_distance = np.argsort(self.costs.distance[node], kind="stable")
        moves: list[Move] = [
            (node, other) for other in by_distance[~is_hub[by_distance]][:NEIGHBOURS].tolist()
        ]
        return [(node,), *moves] if is_hub.sum() > 2 else moves

    def _random_move(self, is_hub: Bools) -> Move:
        hubs, others = np.flatnonzero(is_hub), np.flatnonzero(~is_hub)
        hub = int(self.run.rng.choice(hubs))
        moves: list[Move] = [(hub,)] if len(hubs) > 2 else []
        if len(others):
            other = int(self.run.rng.choice(others))
            moves += [(other,), (hub, other)]
        return moves[self.run.rng.integers(len(moves))] if moves else ()

    def _moved(self, layout: Layout, move: Move) -> Layout:
        """A node that changes roles keeps its links. A hub that moves hands them on."""
        self.trials += 1
        is_hub, linked = layout.is_hub.copy(), layout.linked.copy()
        for node in move:
            is_hub[node] = not is_hub[node]
        if len(move) == 2:
            old, new = move
            linked[[old, new]] = linked[[new, old]]
            linked[:, [old, new]] = linked[:, [new, old]]
        touched = list(move)
        if len(move) == 1 and not is_hub[move[0]]:
            touched = np.flatnonzero(linked[move[0]]).tolist()
        repair(self.costs, is_hub, linked, np.flatnonzero(is_hub))
        return self._relinked(is_hub, linked, touched, False)

    def _relinked(self, is_hub: Bools, linked: Bools, nodes: Iterable[int], exchange: bool) -> Layout:
        """Improve all spokes, and the hub links at those of `nodes` that are hubs."""
        hubs = np.flatnonzero(is_hub)
        improve_spokes(self.costs, is_hub, linked, hubs)
        for h in np.searchsorted(hubs, [node for node in nodes if is_hub[node]]).tolist():
            while not self.stopped and move_hub_link(self.costs, is_hub, linked, hubs, h, exchange):
                pass
        improve_spokes(self.costs, is_hub, linked, hubs)
        return Layout(is_hub, linked, total_cost(self.costs, is_hub, linked, hubs))
