"""What each built-in method does on a few seeded instances, recorded beside its version.

In each problem's tests, `fingerprints.toml` has the instances and `fingerprints.json` the record.
Node counts stand for speed. They are left out where HiGHS branches, since its builds differ.
"""

import json
from pathlib import Path

from hubsweep.grids.planning.plan import Plan
from hubsweep.grids.spec.study import read_study
from hubsweep.solvers.core.evaluation import verdict
from hubsweep.solvers.direct import solve_network
from hubsweep.solvers.search import jit


def file_of(problem, suffix):
    return Path(__file__).parents[1] / problem.replace("-", "_") / f"fingerprints.{suffix}"


def recorded(problem):
    path = file_of(problem, "json")
    return json.loads(path.read_text()) if path.exists() else {}


def shared_settings():
    """What decides the last digits and the status of every run, though few small runs would show it."""
    kinds = (jit.kernel, jit.summing_kernel, jit.inner_kernel)
    flags = [sorted(kind(lambda: 0).targetoptions.get("fastmath", ())) for kind in kinds]
    return f"gap {verdict.OPTIMALITY_GAP}, claims {verdict.CLAIM_TOLERANCE}, fastmath {flags}"


def fingerprint(problem, method):
    plan = Plan(read_study(file_of(problem.name, "toml")), {"method": method.name})
    runs = [line for job in plan.jobs(longest_first=False) for line in _lines(job)]
    return {"version": method.version, "settings": shared_settings(), "runs": runs}


def _lines(job):
    case, config = job.case, job.config
    answer = solve_network(
        case.problem, case.network, config.method, seed=job.seed, **case.params, **config.options
    )
    for step in answer.steps:
        found, result = step.verdict, step.result
        figures = {
            "objective": found.objective,
            "second": found.second_objective,
            "bound": found.bound if found.status == "relaxed" else None,
            "nodes": None if "solver" in config.options else result.nodes,
            "iterations": result.iterations,
        }
        shown = " ".join(f"{name}={value:.7g}" for name, value in figures.items() if value is not None)
        yield f"slot={job.slot[:8]} seed={job.seed} {found.status} {shown}"
