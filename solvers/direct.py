"""Solve in this process, with no sweep, no child process and no enforced limit: for notebooks and tests."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from hubsweep.solvers.core.errors import InvalidDesign
from hubsweep.solvers.core.evaluation.verdict import Verdict, judge
from hubsweep.solvers.core.front import BUDGET, budget_of
from hubsweep.solvers.core.network import Network
from hubsweep.solvers.core.problem import Problem
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Progress, Run, as_design
from hubsweep.solvers.mip.scheduler import reset_scheduler
from hubsweep.solvers.registry import get_problem
from hubsweep.solvers.rehearsal import prepare
from hubsweep.solvers.timing.off_clock import off_the_clock, ticking


@dataclass(frozen=True)
class Answer:
    """`steps` has one verdict, or one for each point of a front."""

    steps: tuple["Step", ...]
    instance: Any
    progress: Progress
    seconds: float
    cpu_seconds: float

    @property
    def verdict(self) -> Verdict:
        return self.steps[0].verdict

    @property
    def result(self) -> Result:
        return self.steps[0].result


@dataclass(frozen=True)
class Step:
    """A result, the instance that it answers, its verdict and, on a front, the next budget to try."""

    instance: Any
    result: Result
    verdict: Verdict
    next_epsilon: float | None = None


def solve_network(
    problem: Problem | str,
    network: Network,
    method: str = "exact",
    *,
    time_limit: float = 600.0,
    seed: int = 0,
    **keys: object,
) -> Answer:
    """Run one method on one network and check its answer. `keys` are parameters and method options."""
    problem = get_problem(problem) if isinstance(problem, str) else problem
    chosen = problem.method(method)
    own = {key: keys.pop(key) for key in chosen.options.model_fields if key in keys}
    options = chosen.options.parse(own, method)
    instance = problem.instance(network, problem.params.parse(keys, problem.name))
    chosen.require_fit(instance)
    function = chosen.load()
    run = Run(problem, instance, time_limit=time_limit, seed=seed)
    result = call(function, options, run)
    seconds, cpu_seconds = run.elapsed, run.clock.cpu_seconds
    return Answer(
        judge_steps(problem, instance, result, run.progress), instance, run.progress, seconds, cpu_seconds
    )


def call(
    function: Callable[..., object], options: object, run: Run, start: Callable[[], object] = lambda: None
) -> Result:
    """Run a method, which may return a `Result`, a bare design or nothing. `start` is called just before."""
    with ticking(run.clock):
        with off_the_clock():
            reset_scheduler()
            prepare(function, options, run)
        start()
        returned = function(run.instance, options, run)
        return _as_result(run.problem, returned)


def _as_result(problem: Problem, returned: object) -> Result:
    if not isinstance(returned, Result):
        return Result(None if returned is None else as_design(problem, returned))
    try:
        figures: dict[str, Any] = {
            name: None if (value := getattr(returned, name)) is None else kind(value)
            for kind, names in (
                (float, ("objective", "bound", "second_objective", "second_bound")),
                (int, ("nodes", "iterations")),
                (str, ("message",)),
            )
            for name in names
        }
        details = {str(key): _plain(value) for key, value in returned.details.items()}
        points = tuple(_as_result(problem, point) for point in returned.points)
    except (TypeError, ValueError, OverflowError, AttributeError) as error:
        raise InvalidDesign(f"the method's Result holds a value of the wrong kind: {error}") from None
    design = None if returned.design is None else as_design(problem, returned.design)
    return replace(returned, design=design, details=details, points=points, **figures)


def _plain(value: Any) -> float | str | bool:
    value = value.item() if hasattr(value, "item") else value  # a NumPy scalar
    return value if isinstance(value, bool | int | float | str) else str(value)


def judge_steps(problem: Problem, instance: Any, result: Result, progress: Progress) -> tuple[Step, ...]:
    """Judge a result, or each of its points under the budget that the point before it leaves."""
    if problem.front is None:
        return (Step(instance, result, judge(problem, instance, result, progress)),)
    budget = budget_of(dict(instance.params))
    steps: list[Step] = []
    for point in result.points or (result,):
        step = problem.instance(instance.network, instance.params.model_copy(update={BUDGET: budget}))
        verdict = judge(problem, step, point, None if steps else progress)
        cost = verdict.second_objective
        budget = None if cost is None else problem.front.budget_below(step, cost)
        steps.append(Step(step, point, verdict, budget))
        if budget is None:
            break
    return tuple(steps)
