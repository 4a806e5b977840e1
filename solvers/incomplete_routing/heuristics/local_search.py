"""Iterated local search: open, close or move a hub, repair and improve the links, keep what is cheaper."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from hubsweep.solvers.core.arrays import Bools
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_routing.heuristics.link_moves import (
    IMPROVEMENT_FACTOR,
    improve_spokes,
    move_hub_link,
)
from hubsweep.solvers.incomplete_routing.heuristics.repair import repair
from hubsweep.solvers.incomplete_routing.heuristics.solution import Solution, design_of, total_cost
from hubsweep.solvers.incomplete_routing.instance import Instance
from hubsweep.solvers.incomplete_routing.options import LocalSearchOptions
from hubsweep.solvers.incomplete_routing.problem_data import ProblemData, problem_data
from hubsweep.solvers.search.incumbent import Incumbent
from hubsweep.solvers.search.throttle import Throttle

NEIGHBOURS = 12
"""A descent moves a hub only to this many of the nearest non-hubs that may be hubs."""

Move = tuple[int, ...]
"""The nodes that change roles: one, or a hub and the non-hub that takes its place."""


def solve(instance: Instance, options: LocalSearchOptions, run: Run) -> Result:
    search = LocalSearch(problem_data(instance), run)
    search.iterate(options.iterations)
    return Result(search.incumbent.design, search.incumbent.objective, iterations=search.trials)


class LocalSearch:
    """Offers its solutions to `incumbent`, whose cutoff has the relative `gap`.

    It stops at `stop_at` on the run's clock, and opens only nodes that are `promising`.
    """

    def __init__(self, data: ProblemData, run: Run, gap: float = 0.0) -> None:
        self.data, self.run = data, run
        self.stop_at = run.time_limit
        self.promising = data.allowed
        self.trials = 0
        self.incumbent: Incumbent[Solution] = Incumbent(run, partial(design_of, data), gap, Throttle(0.0))
        alone = np.where(data.allowed, data.hub_cost + data.distance @ data.weight.sum(axis=1), np.inf)
        is_hub = data.is_open.copy()
        is_hub[np.argsort(np.where(is_hub, -np.inf, alone))[:2]] = True
        self.offer(self.repaired(is_hub, np.zeros(data.distance.shape, dtype=bool)))

    @property
    def stopped(self) -> bool:
        return self.run.elapsed >= self.stop_at

    def iterate(self, iterations: int) -> None:
        self.descend(self.incumbent.best)
        for _ in range(iterations):
            if self.stopped:
                break
            self.perturb_and_descend()

    def perturb_and_descend(self) -> None:
        """Change a few hubs of the incumbent at random, and descend from there."""
        solution = self.incumbent.best
        for _ in range(self.run.rng.integers(2, 5)):
            solution = self._moved(solution, self._random_move(solution.is_hub))
        self.descend(solution)

    def offer(self, solution: Solution) -> None:
        self.incumbent.offer(solution, solution.cost)

    def repaired(self, is_hub: Bools, linked: Bools) -> Solution:
        hubs = np.flatnonzero(is_hub)
        repair(self.data, is_hub, linked, hubs)
        return Solution(is_hub, linked, total_cost(self.data, is_hub, linked, hubs))

    def descend(self, solution: Solution) -> None:
        """Take each hub move that helps, in random order, until none does."""
        before = np.inf
        while solution.cost < before * IMPROVEMENT_FACTOR and not self.stopped:
            before, solution = solution.cost, self.with_improved_links(solution)
            self.offer(solution)
            for node in self.run.rng.permutation(len(solution.is_hub)).tolist():
                for move in self._moves_of(solution.is_hub, node):
                    if self.stopped:
                        return
                    if (trial := self._moved(solution, move)).cost < solution.cost * IMPROVEMENT_FACTOR:
                        solution = trial
                        self.offer(solution)
                        break

    def with_improved_links(self, solution: Solution) -> Solution:
        """The same hubs, with links that no single move improves."""
        while not self.stopped:
            before = solution.cost
            solution = self._relinked(
                solution.is_hub, solution.linked.copy(), range(len(solution.is_hub)), True
            )
            if self.data.spoke_at_every_node:
                solution = self._with_moved_sole_spokes(solution)
            if solution.cost >= before * IMPROVEMENT_FACTOR:
                break
        return solution

    def _with_moved_sole_spokes(self, solution: Solution) -> Solution:
        """A hub's only spoke cannot be dropped, so try it at each of the nearest other non-hubs."""
        is_hub = solution.is_hub
        for hub in np.flatnonzero(is_hub).tolist():
            for other in self._nearest(hub, ~is_hub):
                served = np.flatnonzero(solution.linked[hub] & ~is_hub)
                if len(served) > 1 or self.stopped:
                    break
                linked = solution.linked.copy()
                if self.data.single:  # the two non-hubs exchange their hubs
                    linked[[served[0], other]] = linked[[other, served[0]]]
                    linked[:, [served[0], other]] = linked[:, [other, served[0]]]
                else:
                    linked[hub, served] = linked[served, hub] = False
                    linked[hub, other] = linked[other, hub] = True
                if (trial := self.repaired(is_hub, linked)).cost < solution.cost * IMPROVEMENT_FACTOR:
                    solution = trial
        return solution

    def _nearest(self, node: int, among: Bools) -> list[int]:
        by_distance = np.argsort(self.data.distance[node], kind="stable")
        return by_distance[among[by_distance]][:NEIGHBOURS].tolist()

    def _moves_of(self, is_hub: Bools, node: int) -> list[Move]:
        data = self.data
        if data.is_open[node] or not (is_hub[node] or self.promising[node]):
            return []
        if not is_hub[node]:
            return [(node,)] if is_hub.sum() < data.most_hubs else []
        moves: list[Move] = [(node, other) for other in self._nearest(node, self.promising & ~is_hub)]
        return [(node,), *moves] if is_hub.sum() > 2 else moves

    def _random_move(self, is_hub: Bools) -> Move:
        data, count = self.data, is_hub.sum()
        hubs, others = np.flatnonzero(is_hub & ~data.is_open), np.flatnonzero(self.promising & ~is_hub)
        closing = (int(self.run.rng.choice(hubs)),) if len(hubs) else ()
        opening = (int(self.run.rng.choice(others)),) if len(others) else ()
        moves: list[Move] = [closing] if closing and count > 2 else []
        if opening and count < data.most_hubs:
            moves.append(opening)
        if closing and opening:
            moves.append(closing + opening)
        return moves[self.run.rng.integers(len(moves))] if moves else ()

    def _moved(self, solution: Solution, move: Move) -> Solution:
        """A node that changes roles keeps its links. A hub that moves swaps links with its successor."""
        self.trials += 1
        is_hub, linked = solution.is_hub.copy(), solution.linked.copy()
        for node in move:
            is_hub[node] = not is_hub[node]
        if len(move) == 2:
            old, new = move
            linked[[old, new]] = linked[[new, old]]
            linked[:, [old, new]] = linked[:, [new, old]]
        touched = list(move)
        if len(move) == 1 and not is_hub[move[0]]:
            touched = np.flatnonzero(linked[move[0]]).tolist()
        repair(self.data, is_hub, linked, np.flatnonzero(is_hub))
        return self._relinked(is_hub, linked, touched, False)

    def _relinked(self, is_hub: Bools, linked: Bools, nodes: Iterable[int], exchange: bool) -> Solution:
        """Improve all spokes, and the hub links at those of `nodes` that are hubs."""
        hubs = np.flatnonzero(is_hub)
        improve_spokes(self.data, is_hub, linked, hubs)
        for h in np.searchsorted(hubs, [node for node in nodes if is_hub[node]]).tolist():
            while not self.stopped and move_hub_link(self.data, is_hub, linked, hubs, h, exchange):
                pass
        improve_spokes(self.data, is_hub, linked, hubs)
        return Solution(is_hub, linked, total_cost(self.data, is_hub, linked, hubs))
