"""Which jobs may share a child process: those with the same isolation key."""

from collections.abc import Hashable

from hubsweep.grids.planning.job import Job
from hubsweep.solvers.registry import BUILT_IN


def isolation_key(job: Job) -> Hashable:
    """None for all built-in methods, which leave nothing behind. Any other method has a key of its own."""
    problem, config = job.case.problem_name, job.config
    if config.code is None and problem in BUILT_IN:
        targets = {method.name: method.target for method in job.case.problem.methods}
        if targets.get(config.method, "").startswith("hubsweep.solvers."):
            return None
    return problem, config.method, config.version, config.code
