"""The p-hub median, and hub location with fixed costs or capacities (O'Kelly, 1987; Campbell, 1994)."""

from hubsweep.solvers.core.problem import Method, Problem
from hubsweep.solvers.hub_median.checker import check
from hubsweep.solvers.hub_median.design import MedianDesign
from hubsweep.solvers.hub_median.display import pairs, panels
from hubsweep.solvers.hub_median.instance import NAME, Instance, Params
from hubsweep.solvers.hub_median.models import MODELS
from hubsweep.solvers.hub_median.options import LocalSearchOptions, ModelOptions

__all__ = ["PROBLEM", "MedianDesign"]

PROBLEM = Problem(
    name=NAME,
    summary=f"least cost, with p hubs or fixed costs: {', '.join(MODELS)}",
    params=Params,
    instance=Instance,
    design=MedianDesign,
    check=check,
    panels=panels,
    pairs=pairs,
    methods=(
        Method(
            "exact",
            f"{__name__}.exact:solve",
            "exact",
            "branch and bound on the Lagrangian dual of the path formulation",
            version="1",
        ),
        Method(
            "milp",
            f"{__name__}.milp:solve",
            "exact",
            "the flow or the path formulation",
            ModelOptions,
            version="1",
        ),
        Method(
            "lp", f"{__name__}.milp:relax", "relaxation", "its linear relaxation", ModelOptions, version="1"
        ),
        Method(
            "local-search",
            f"{__name__}.heuristics.iterated_search:solve",
            "heuristic",
            "iterated local search: swap, add and drop hubs, and reallocate nodes",
            LocalSearchOptions,
            version="1",
        ),
    ),
    example={"n": 6, "p": 3},
)
