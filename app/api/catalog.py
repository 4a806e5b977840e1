"""What hubsweep has to offer."""

from dataclasses import dataclass

from hubsweep.grids.spec.study import built_in_studies, read_study
from hubsweep.solvers.core.problem import Problem
from hubsweep.solvers.registry import get_problem, problem_names
from hubsweep.storage.networks import BUILT_IN


@dataclass(frozen=True)
class Catalog:
    """`networks` and `studies` give each built-in name's description."""

    problems: dict[str, Problem]
    networks: dict[str, str]
    studies: dict[str, str]


def catalog() -> Catalog:
    """The problems with their parameters and methods, those of installed packages included."""
    return Catalog(
        {name: get_problem(name) for name in problem_names()},
        dict(BUILT_IN),
        {name: read_study(name).description for name in built_in_studies()},
    )
