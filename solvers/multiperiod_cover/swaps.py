"""Local search for good plans: move one hub to another node, in all the periods in which it is a hub."""

from collections.abc import Sequence

import numpy as np

from hubsweep.solvers.multiperiod_cover.incumbents import Incumbents
from hubsweep.solvers.multiperiod_cover.period import Hubs
from hubsweep.solvers.multiperiod_cover.schedule import schedule_cost

TRIES = 12
"""How many of a hub's moves, those of the best bounds, get an allocation."""


class Swaps:
    def __init__(self, found: Incumbents) -> None:
        self.found, self.instance, self.run, self.periods = found, found.instance, found.run, found.periods

    def score(self, plan: Sequence[Hubs]) -> tuple[float, float]:
        """The plan's flow and cost. It goes to the incumbents."""
        flow = sum(period.quick_flow(hubs) for period, hubs in zip(self.periods, plan, strict=True))
        cost = self._cost(plan)
        self.found.add([(cost, plan)])
        return flow, cost

    def climb(self, plan: Sequence[Hubs]) -> Sequence[Hubs]:
        """Move hubs while that covers more within the budget, or as much for less."""
        flow, cost = self.score(plan)
        improved = True
        while improved:
            improved = False
            for hub in sorted({hub for hubs in plan for hub in hubs}):
                for moved in self._promising(plan, hub, flow, cost):
                    new_flow, new_cost = self.score(moved)
                    if new_flow > flow + self.found.tie or (new_flow >= flow and new_cost < cost):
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
        costs, no_bar = np.array([move[0] for move in moves]), np.full(len(moves), -np.inf)
        bounds = sum(
            period.bounds(np.array([moved[t] for _, moved in moves]), no_bar)
            for t, period in enumerate(self.periods)
        )
        hopeful = np.flatnonzero(
            bounds > np.where(costs < cost, flow - self.found.tie, flow + self.found.tie)
        )
        order = hopeful[np.lexsort((costs[hopeful], -np.asarray(bounds)[hopeful]))]
        return [moves[move][1] for move in order[:TRIES]]

    def _moves(self, plan: Sequence[Hubs], hub: int) -> list[tuple[float, list[Hubs]]]:
        taken = {other for hubs in plan if hub in hubs for other in hubs}
        plans = [
            [tuple(sorted({*hubs, node} - {hub})) if hub in hubs else hubs for hubs in plan]
            for node in range(self.instance.n)
            if node not in taken
        ]
        return [(cost, moved) for moved in plans if (cost := self._cost(moved)) <= self.instance.budget]

    def _cost(self, plan: Sequence[Hubs]) -> float:
        is_hub = np.zeros((len(plan), self.instance.n), dtype=bool)
        for t, hubs in enumerate(plan):
            is_hub[t, hubs] = True
        return schedule_cost(self.instance, is_hub)
