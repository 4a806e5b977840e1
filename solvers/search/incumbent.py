"""The best solution that a minimising search has found."""

import math
from collections.abc import Callable
from typing import Generic, TypeVar

from hubsweep.solvers.core.design import Design
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.search import tolerances
from hubsweep.solvers.search.throttle import Throttle

Solution = TypeVar("Solution")


class Incumbent(Generic[Solution]):
    """Keeps a solution in the search's own form, and reports its design so that a killed run has it.

    `gap` is one of `tolerances`. With a `throttle`, improvements in quick succession are not all reported.
    """

    def __init__(
        self,
        run: Run,
        design_of: Callable[[Solution], Design],
        gap: float = 0.0,
        throttle: Throttle | None = None,
    ) -> None:
        self._run, self._design_of, self._gap, self._throttle = run, design_of, gap, throttle
        self._design: Design | None = None
        self.solution: Solution | None = None
        self.upper_bound = self.cutoff = math.inf

    @property
    def best(self) -> Solution:
        """The solution, for a search that has offered one."""
        assert self.solution is not None
        return self.solution

    @property
    def design(self) -> Design | None:
        if self._design is None and self.solution is not None:
            self._design = self._design_of(self.solution)
        return self._design

    @property
    def objective(self) -> float | None:
        return None if self.solution is None else self.upper_bound

    def offer(self, solution: Solution, cost: float) -> bool:
        """Keep a feasible `solution` if it is cheaper, and say so. The caller must not change it later."""
        if not cost < self.upper_bound:
            return False
        self.solution, self._design = solution, None
        self.upper_bound, self.cutoff = cost, tolerances.cutoff(cost, self._gap)
        if self._throttle is None or self._throttle.due(self._run.elapsed):
            self._design = self._design_of(solution)
            self._run.report(self._design, cost)
        return True
