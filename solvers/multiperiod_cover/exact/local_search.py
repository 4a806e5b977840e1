"""Local search for good plans: move one hub to another node, in all the periods in which it is a hub."""

from collections.abc import Sequence

import numpy as np

from hubsweep.solvers.multiperiod_cover.exact.pareto_archive import ParetoArchive
from hubsweep.solvers.multiperiod_cover.exact.period import Hubs
from hubsweep.solvers.multiperiod_cover.exact.search_params import SearchParams
from hubsweep.solvers.multiperiod_cover.schedule import schedule_cost

TRIES = 12
"""How many of a hub's moves, those of the best bounds, get an allocation."""


class SwapSearch:
    def __init__(self, archive: ParetoArchive, params: SearchParams) -> None:
        self.params = params
        self.archive, self.instance, self.run, self.periods = (
            archive,
            archive.instance,
            archive.run,
            archive.periods,
        )

    def score(self, plan: Sequence[Hubs]) -> tuple[float, float]:
        """The plan's flow and cost. It goes to the archive."""
        flow = sum(period.heuristic_flow(hubs) for period, hubs in zip(self.periods, plan, strict=True))
        cost = self._cost(plan)
        self.archive.add([(cost, plan)])
        return flow, cost

    def hill_climb(self, plan: Sequence[Hubs]) -> Sequence[Hubs]:
        """Move hubs while that covers more within the budget, or as much for less."""
        flow, cost = self.score(plan)
        improved = self.params.local_search
        while improved:
            improved = False
            for hub in sorted({hub for hubs in plan for hub in hubs}):
                for moved in self._promising(plan, hub, flow, cost):
                    new_flow, new_cost = self.score(moved)
                    if new_flow > flow + self.archive.tie or (new_flow >= flow and new_cost < cost):
                        plan, flow, cost, improved = moved, new_flow, new_cost, True
                        break
        return plan

    def shake(self, plan: Sequence[Hubs]) -> Sequence[Hubs]:
        """Move up to three hubs at random, within the budget."""
        for _ in range(3):
            hubs = sorted({hub for hubs in plan for hub in hubs})
            moves = self._moves(plan, hubs[self.run.rng.integers(len(hubs))])
            if moves:
                plan = moves[self.run.rng.integers(len(moves))][1]
        return plan

    def _promising(self, plan: Sequence[Hubs], hub: int, flow: float, cost: float) -> list[list[Hubs]]:
        moves = [] if self.run.expired else self._moves(plan, hub)
        if not moves:
            return []
        costs, no_cutoff = np.array([move[0] for move in moves]), np.full(len(moves), -np.inf)
        bounds = sum(
            period.bounds(np.array([moved[t] for _, moved in moves]), no_cutoff)
            for t, period in enumerate(self.periods)
        )
        candidates = np.flatnonzero(
            bounds > np.where(costs < cost, flow - self.archive.tie, flow + self.archive.tie)
        )
        order = candidates[np.lexsort((costs[candidates], -np.asarray(bounds)[candidates]))]
        return [moves[move][1] for move in order[:TRIES]]

    def _moves(self, plan: Sequence[Hubs], hub: int) -> list[tuple[float, list[Hubs]]]:
        if self.instance.sites.is_open[hub]:
            return []
        taken = {other for hubs in plan if hub in hubs for other in hubs}
        plans = [
            [tuple(sorted({*hubs, node} - {hub})) if hub in hubs else hubs for hubs in plan]
            for node in self.instance.sites.free.tolist()
            if node not in taken
        ]
        return [(cost, moved) for moved in plans if (cost := self._cost(moved)) <= self.instance.budget]

    def _cost(self, plan: Sequence[Hubs]) -> float:
        is_hub = np.zeros((len(plan), self.instance.n), dtype=bool)
        for t, hubs in enumerate(plan):
            is_hub[t, hubs] = True
        return schedule_cost(self.instance, is_hub)
