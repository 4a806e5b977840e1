"""Whose code a job runs. Jobs share a child process only if they have the same tenant."""

from collections.abc import Hashable

from hubsweep.grids.job import Job
from hubsweep.solvers.registry import BUILT_IN


def tenant_of(job: Job) -> Hashable:
    """None for all built-in methods, which leave nothing behind. Any other method is a tenant of its own."""
    problem, recipe = job.case.problem_name, job.recipe
    if recipe.code is None and problem in BUILT_IN:
        targets = {method.name: method.target for method in job.case.problem.methods}
        if targets.get(recipe.method, "").startswith("hubsweep.solvers."):
            return None
    return problem, recipe.method, recipe.version, recipe.code
