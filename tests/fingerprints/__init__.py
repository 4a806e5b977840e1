"""What each built-in method does on a few seeded instances, recorded beside its version.

`PROBLEM.toml` has the instances and `PROBLEM.json` the record. Node counts stand for speed. They are left
out where HiGHS does the branching, since they differ between its builds.
"""

import json
from pathlib import Path

from hubsweep.grids.plan import Plan
from hubsweep.grids.study import read_study
from hubsweep.solvers import jit, verdict
from hubsweep.solvers.direct import solve_network

FOLDER = Path(__file__).parent


def recorded(problem):
    path = FOLDER / f"{problem}.json"
    return json.loads(path.read_text()) if path.exists() else {}


def shared_settings():
    """What decides the last digits and the status of every run, though few small runs would show it."""
    kinds = (jit.kernel, jit.summing_kernel, jit.inner_kernel)
    flags = [sorted(kind(lambda: 0).targetoptions.get("fastmath", ())) for kind in kinds]
    return f"gap {verdict.OPTIMALITY_GAP}, claims {verdict.CLAIM_TOLERANCE}, fastmath {flags}"


def fingerprint(problem, method):
    plan = Plan(read_study(FOLDER / f"{problem.name}.toml"), {"method": method.name})
    runs = [line for job in plan.jobs(longest_first=False) for line in _lines(job)]
    return {"version": method.version, "settings": shared_settings(), "runs": runs}


def _lines(job):
    case, recipe = job.case, job.recipe
    answer = solve_network(
        case.problem, case.network, recipe.method, seed=job.seed, **case.params, **recipe.options
    )
    for step in answer.steps:
        found, result = step.verdict, step.result
        figures = {
            "objective": found.objective,
            "second": found.second_objective,
            "bound": found.bound if found.status == "relaxed" else None,
            "nodes": None if "solver" in recipe.options else result.nodes,
            "iterations": result.iterations,
        }
        shown = " ".join(f"{name}={value:.7g}" for name, value in figures.items() if value is not None)
        yield f"slot={job.slot[:8]} seed={job.seed} {found.status} {shown}"
