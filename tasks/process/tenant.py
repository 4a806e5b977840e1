"""Whose code a job runs. Jobs share a child process only if they have the same tenant."""

from collections.abc import Hashable

from hubsweep.grids.planning.job import Job
from hubsweep.solvers.registry import BUILT_IN


def tenant_of(job: Job) -> Hashable:
    """None for all built-in methods, which leave nothing behind. Any other method is a tenant of its own."""
    problem, config = job.case.problem_name, job.config
    if config.code is None and problem in BUILT_IN:
        targets = {method.name: method.target for method in job.case.problem.methods}
        if targets.get(config.method, "").startswith("hubsweep.solvers."):
            return None
    return problem, config.method, config.version, config.code
