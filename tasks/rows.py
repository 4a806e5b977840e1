"""From what a child did to checked rows of `runs`. The checker runs here, out of the method's reach."""

import math
import platform
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from hubsweep.grids.planning.identity.hashing import canonical
from hubsweep.grids.planning.job import Case, Job
from hubsweep.grids.planning.stages.fronts import step_at
from hubsweep.solvers.core.evaluation.verdict import Verdict
from hubsweep.solvers.core.front import BUDGET
from hubsweep.solvers.core.parameters import axis_values
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import TracePoint
from hubsweep.solvers.direct import Step, judge_steps
from hubsweep.tasks.origin import code_version, cpu_name
from hubsweep.tasks.process.supervisor import Attempt

Row = dict[str, Any]

MAX_TRACE_POINTS = 2000


class CaseFacts:
    """What the runs of one instance share, worked out once for all of them."""

    def __init__(self, case: Case) -> None:
        self.case = case

    @cached_property
    def instance(self) -> Any:
        return self.case.instance()

    @cached_property
    def columns(self) -> Row:
        case = self.case
        keys = {**case.network_keys, **case.params}
        return {
            "instance_id": case.instance_id,
            "network_id": case.network.digest,
            "problem": case.problem_name,
            **axis_values(keys),
            "params": canonical(keys),
        }


def make_rows(job: Job, attempt: Attempt, facts: CaseFacts) -> list[Row]:
    """One row or, for a method that returns a whole front, one a point, with the time split evenly."""
    ending, progress = attempt.ending, attempt.progress
    steps = _judge(facts, attempt)
    if job.front_id is None or not job.config.whole_front:
        steps = steps[:1]
    rows: list[Row] = []
    for step in steps:
        own = step_at(job, getattr(step.instance.params, BUDGET)) if job.case.is_front else job
        rows.append(
            {
                **_identity(own),
                **(facts if own is job else CaseFacts(own.case)).columns,
                **_answer(own, step, attempt),
                **_cost(job, step, attempt, len(steps)),
                "trace": [] if rows else _trace(progress.trace, step.verdict, ending.seconds),
                "started_at": attempt.started_at,
                "host": platform.node(),
                "cpu": cpu_name(),
                "code_version": code_version(),
                "solver_version": progress.solver_version,
            }
        )
    return rows


def _judge(facts: CaseFacts, attempt: Attempt) -> Sequence[Step]:
    """A failed run keeps the best design that it reported, if that design is sound."""
    ending, case = attempt.ending, facts.case
    result = ending.result or Result(message=None if ending.failure else "killed past its time limit")
    try:
        steps = judge_steps(case.problem, facts.instance, result, attempt.progress)
    except Exception as error:
        verdict = Verdict("invalid", message=f"the checker cannot read the design: {error!r}")
        steps = (Step((case.with_budget(None) if case.is_front else case).instance(), Result(), verdict),)
    if ending.failure is None:
        return steps
    failed = replace(steps[0].verdict, status=ending.failure, message=ending.error)
    return [replace(steps[0], verdict=failed, next_epsilon=None)]


def _identity(job: Job) -> Row:
    config = job.config
    return {
        "run_id": job.run_id,
        "method": config.method,
        "method_version": config.version,
        "options": config.shown,
        "repeat": job.repeat,
        "seed": job.seed,
        "label": job.label,
        "front_id": job.front_id,
    }


def _answer(job: Job, step: Step, attempt: Attempt) -> Row:
    verdict, score = step.verdict, step.verdict.score
    failed = verdict.status == "invalid" or attempt.ending.failure is not None
    details = {**step.result.details, **{k: float(v) for k, v in (score.parts.items() if score else ())}}
    return {
        "status": verdict.status,
        "maximise": job.case.problem.maximise,
        "objective": _number(verdict.objective),
        "second_objective": _number(verdict.second_objective),
        "bound": _number(verdict.bound),
        "gap": _number(verdict.gap),
        "verified": score is not None,
        "hubs": [job.case.network.names[hub] for hub in score.hubs] if score else None,
        "hub_links": None if score is None or score.hub_links is None else int(score.hub_links),
        "solution": verdict.solution,
        "details": _text(
            canonical({k: _number(v) if isinstance(v, float) else v for k, v in details.items()})
        ),
        "message": None if failed else _text(verdict.message),
        "next_epsilon": _number(step.next_epsilon),
        "error": _text(f"{(verdict.message or '')[:2000]}\n{attempt.log}".strip()) if failed else None,
    }


def _cost(job: Job, step: Step, attempt: Attempt, shares: int) -> Row:
    ending, whole = attempt.ending, attempt.ending.result or Result()
    unfinished = step.verdict.status in ("feasible", "no_solution")
    return {
        "seconds": ending.seconds / shares,
        "cpu_seconds": None if ending.cpu_seconds is None else ending.cpu_seconds / shares,
        "build_seconds": attempt.progress.build_seconds,
        "peak_memory": ending.peak_memory or None,
        "nodes": _count(step.result.nodes, whole.nodes, shares),
        "iterations": _count(step.result.iterations, whole.iterations, shares),
        "time_limit": job.config.time_limit,
        "memory_limit": job.config.memory_limit,
        # A method may stop a little early, to have its answer ready on time.
        "timed_out": unfinished and ending.seconds >= 0.95 * job.config.time_limit,
    }


def _trace(points: Sequence[TracePoint], verdict: Verdict, seconds: float) -> list[Row]:
    """The reported points, thinned evenly if there are very many, then the checked end."""
    kept = list(points[:: math.ceil(len(points) / MAX_TRACE_POINTS) or 1])
    if verdict.objective is not None or verdict.bound is not None:
        kept.append(TracePoint(seconds, _number(verdict.objective), _number(verdict.bound)))
    return [dict(vars(point)) for point in kept]


def _number(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _count(own: int | None, whole: int | None, shares: int) -> int | None:
    count = own if own is not None or whole is None else whole // shares
    return count if count is not None and 0 <= count < 2**63 else None


def _text(text: str | None) -> str | None:
    """Parquet takes only valid UTF-8."""
    return text and text.encode(errors="replace").decode()
