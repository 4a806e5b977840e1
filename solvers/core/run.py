"""What a method is given besides its instance and options."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hubsweep.solvers.core.design import Design
from hubsweep.solvers.core.errors import InvalidDesign
from hubsweep.solvers.core.problem import Problem
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.timing.clock import Clock


@dataclass(frozen=True)
class TracePoint:
    """The best objective and the best bound at a moment of a run."""

    seconds: float
    objective: float | None
    bound: float | None
    iteration: int | None = None


@dataclass(frozen=True)
class Update:
    """One thing that a method said while it ran."""

    point: TracePoint | None = None
    best: Result | None = None
    build_seconds: float | None = None
    solver_version: str | None = None


@dataclass
class Progress:
    """All that a method said while it ran: what is left of a run that is killed."""

    best: Result | None = None
    trace: list[TracePoint] = field(default_factory=list)
    build_seconds: float | None = None
    solver_version: str | None = None

    @property
    def bound(self) -> float | None:
        return self.trace[-1].bound if self.trace else None

    def apply(self, update: Update) -> None:
        if update.point is not None:
            self.trace.append(update.point)
        if update.build_seconds is not None:
            self.build_seconds = (self.build_seconds or 0.0) + update.build_seconds
        self.best = update.best or self.best
        self.solver_version = update.solver_version or self.solver_version


class Run:
    """A method's seeded generator (`rng`), its deadline, and its way to report designs and bounds."""

    def __init__(
        self,
        problem: Problem,
        instance: Any,
        *,
        time_limit: float,
        seed: int = 0,
        memory_limit: int | None = None,
        clock: Clock | None = None,
        listener: Callable[[Update], None] = lambda update: None,
    ) -> None:
        self.problem, self.instance = problem, instance
        self.time_limit, self.memory_limit, self.seed = time_limit, memory_limit, seed
        self.rng = np.random.default_rng(seed)
        self.clock = clock or Clock()
        self.progress = Progress()
        self._listener = listener
        self._sign = -1.0 if problem.maximise else 1.0
        self._best_rank = (math.inf, math.inf)

    @property
    def elapsed(self) -> float:
        return self.clock.seconds

    @property
    def remaining(self) -> float:
        return max(0.0, self.time_limit - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.elapsed >= self.time_limit

    @property
    def deadline(self) -> float:
        """The end of the run, by `time.monotonic`. It moves on while the clock is paused."""
        return self.clock.started + self.time_limit

    def report(
        self, design: Design, objective: float | None = None, second_objective: float | None = None
    ) -> float:
        """Keep `design` if it is the best so far, so that a killed run still has it; return its objective.

        Without an `objective` the checker scores the design now, on the run's time.
        """
        design = as_design(self.problem, design)
        if objective is None:
            score = self.problem.score(self.instance, design)
            objective, second_objective = score.objective, score.second_objective
        objective = float(objective)
        if not math.isfinite(objective):
            raise InvalidDesign(f"the method reported a design with the objective {objective}")
        second = None if second_objective is None else float(second_objective)
        rank = (self._sign * objective, second or 0.0)
        if rank < self._best_rank:
            self._best_rank = rank
            best = Result(design, objective, second_objective=second)
            self._say(Update(TracePoint(self.elapsed, objective, self.progress.bound), best))
        return objective

    def report_bound(self, bound: float, iteration: int | None = None) -> None:
        """Keep a proved bound for the whole instance. With an `iteration` it is traced even if no better."""
        known = self.progress.bound
        better = math.isfinite(bound) and (known is None or self._sign * bound > self._sign * known)
        if better or iteration is not None:
            objective = self.progress.best.objective if self.progress.best else None
            kept = float(bound) if better else known
            self._say(Update(TracePoint(self.elapsed, objective, kept, iteration)))

    def report_model(self, build_seconds: float, solver_version: str) -> None:
        """Add to the time spent building models, and name the solver that gets them."""
        self._say(Update(build_seconds=build_seconds, solver_version=solver_version))

    def require_memory(self, size: float, what: str) -> None:
        """End the run as `out_of_memory` now if `what`, of at least `size` bytes, cannot fit."""
        if self.memory_limit is not None and size > self.memory_limit:
            raise MemoryError(
                f"{what} needs at least {size / 1e9:,.1f} GB and memory_limit is "
                f"{self.memory_limit / 1e9:.3g} GB, so it was not built."
            )

    def _say(self, update: Update) -> None:
        self.progress.apply(update)
        self._listener(update)


def as_design(problem: Problem, value: object) -> Design:
    """`value` as a design of `problem`. A dictionary of the design's fields will do."""
    try:
        return problem.design.model_validate(value)
    except ValueError:
        fields = ", ".join(problem.design.model_fields)
        raise InvalidDesign(
            f"expected a {problem.design.__name__} (fields: {fields}), got {value!r:.200}"
        ) from None
