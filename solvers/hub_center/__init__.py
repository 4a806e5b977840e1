"""The p-hub centre: `p` hubs that make the longest trip as short as possible."""

from hubsweep.solvers.core.problem import Method, Problem
from hubsweep.solvers.core.settings import SolverOptions
from hubsweep.solvers.hub_center.checker import check
from hubsweep.solvers.hub_center.design import HubCenterDesign
from hubsweep.solvers.hub_center.display import pairs, panels
from hubsweep.solvers.hub_center.instance import NAME, Instance, Params
from hubsweep.solvers.hub_center.options import LocalSearchOptions

__all__ = ["PROBLEM", "HubCenterDesign"]

PROBLEM = Problem(
    name=NAME,
    summary="The p hubs that make the longest trip shortest (USApHCP, UMApHCP)",
    params=Params,
    instance=Instance,
    design=HubCenterDesign,
    check=check,
    panels=panels,
    pairs=pairs,
    methods=(
        Method(
            "exact",
            f"{__name__}.exact:solve",
            "exact",
            "bisection on the radius, with a search on clusters (single) or row generation (multiple)",
            version="1",
        ),
        Method(
            "milp",
            f"{__name__}.milp:solve",
            "exact",
            "the radius formulation (single allocation) or the path formulation (multiple)",
            SolverOptions,
            version="1",
        ),
        Method(
            "lp", f"{__name__}.milp:relax", "relaxation", "its linear relaxation", SolverOptions, version="1"
        ),
        Method(
            "local-search",
            f"{__name__}.heuristics:solve",
            "heuristic",
            "tabu search that swaps hubs",
            LocalSearchOptions,
            version="1",
        ),
    ),
    example={"n": 6, "p": 2},
)
