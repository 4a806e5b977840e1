"""Which jobs may share a child process: those with the same isolation key."""

from collections.abc import Hashable
from functools import cache

from hubsweep.grids.planning.job import MethodConfig
from hubsweep.solvers.registry import BUILT_IN, get_problem


def isolation_key(problem: str, config: MethodConfig) -> Hashable:
    """None for all built-in methods, which leave nothing behind. Any other method has a key of its own."""
    if config.code is None and _is_built_in(problem, config.method):
        return None
    return problem, config.method, config.version, config.code


@cache
def _is_built_in(problem: str, name: str) -> bool:
    methods = get_problem(problem).methods if problem in BUILT_IN else ()
    return any(method.name == name and method.target.startswith("hubsweep.solvers.") for method in methods)
