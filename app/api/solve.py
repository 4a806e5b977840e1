"""Solve without a sweep or a store: the same child process, limits and checker."""

import json
from collections.abc import Callable, Iterator, Mapping
from logging import getLogger
from pathlib import Path
from typing import Any

from hubsweep.flows.execution.unlisted_files import warnings_for
from hubsweep.grids.planning.job import Job
from hubsweep.grids.planning.plan import Plan
from hubsweep.grids.planning.run_queue import RunQueue
from hubsweep.grids.planning.stored import Ended, StoredRuns
from hubsweep.grids.spec.axes import plain
from hubsweep.grids.spec.study import build_study
from hubsweep.solvers.core.design import Design
from hubsweep.solvers.core.errors import SweepStopped
from hubsweep.solvers.core.front import budget_of
from hubsweep.tasks.execute import execute
from hubsweep.tasks.process.supervisor import Supervisor
from hubsweep.tasks.rows import Row


def solve(problem: str, method: str = "exact", **keys: Any) -> list[Row]:
    """The rows of `runs` for one instance, or for each point of a front or of the axes among `keys`.

    `keys` are those of a grid, method options, `time_limit`, `memory_limit`, `seed` and `repeats`.
    """
    plan = plan_solve(problem, method, {key: plain(value) for key, value in keys.items()})
    with Supervisor() as supervisor:
        return [row for _, row in solve_plan(plan, supervisor)]


def plan_solve(problem: str, method: str, keys: Mapping[str, Any]) -> Plan:
    grid = {"problem": problem, "methods": method, **keys}
    if "method" in grid:
        grid["methods"] = grid.pop("method")
    head: dict[str, Any] = {
        key: grid.pop(key) for key in ("time_limit", "memory_limit", "seed") if key in grid
    }
    return Plan(build_study({"name": "solve", **head, "grid": [grid]}, "", Path.cwd()))


def solve_plan(
    plan: Plan, supervisor: Supervisor, on_compile: Callable[[], object] = lambda: None
) -> Iterator[tuple[Job, Row]]:
    """One run after another, in the order given. A front is a single walk, so no point comes twice.

    A run of another problem, which only supplies a radius, is done and not given.
    """
    asked = {grid.problem.name for grid in plan.study.grids}
    done: dict[str, Row] = {}
    warned: set[str] = set()
    while True:
        ended = {key: Ended(row["status"], row["seconds"], row["next_epsilon"]) for key, row in done.items()}
        run_queue = RunQueue(plan, StoredRuns(ended), parallel=False)
        while (job := run_queue.take()) is not None:
            rows = execute(job, supervisor, on_compile=on_compile)
            run_queue.finish(job, rows)
            for warning in set(warnings_for([(job.config.method, rows[0]["details"])])) - warned:
                warned.add(warning)
                getLogger("hubsweep").warning(warning)
            if plan.stages:
                done[job.run_id] = rows[0]
            yield from ((job, row) for row in rows if job.case.problem_name in asked)
        if not plan.advance(lambda job: done.get(job.run_id)):
            break
    if plan.left_out:
        raise SweepStopped(plan.left_out[0])


def design_of(job: Job, row: Row) -> tuple[Any, Design]:
    """The instance and the design of a row that has one."""
    case = job.case.with_budget(budget_of(json.loads(row["params"]))) if job.case.is_front else job.case
    return case.instance(), case.problem.design.from_json(row["solution"], case.network.names)
