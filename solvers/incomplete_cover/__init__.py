"""Hub covering over an incomplete hub network (Kalaycılar 2006)."""

from hubsweep.solvers.core.problem import Method, Problem
from hubsweep.solvers.core.settings import SolverOptions
from hubsweep.solvers.incomplete_cover.checker import check
from hubsweep.solvers.incomplete_cover.design import IncompleteCoverDesign
from hubsweep.solvers.incomplete_cover.display import pairs, panels
from hubsweep.solvers.incomplete_cover.instance import NAME, Instance, Params
from hubsweep.solvers.incomplete_cover.options import MilpOptions

__all__ = ["PROBLEM", "IncompleteCoverDesign"]

PROBLEM = Problem(
    name=NAME,
    summary="The cheapest hubs and hub links that keep every trip within a radius (Kalaycılar 2006)",
    params=Params,
    instance=Instance,
    design=IncompleteCoverDesign,
    check=check,
    panels=panels,
    pairs=pairs,
    methods=(
        Method(
            "exact",
            f"{__name__}.exact:solve",
            "exact",
            "branch and bound on hub sets, then on links, with row generation",
            version="53e846894c1b",
        ),
        Method(
            "milp",
            f"{__name__}.milp:solve",
            "exact",
            "the published model, P-S or P-M",
            MilpOptions,
            version="21f4be0fab87",
        ),
        Method(
            "lp",
            f"{__name__}.milp:relax",
            "relaxation",
            "its linear relaxation",
            MilpOptions,
            version="21f4be0fab87",
        ),
        Method(
            "heur1",
            f"{__name__}.heuristics.heur1:solve",
            "heuristic",
            "grows from the two nodes farthest apart",
            version="2",
            obeys_sites=False,
        ),
        Method(
            "heur2",
            f"{__name__}.heuristics.heur2:solve",
            "heuristic",
            "grows from the node with most neighbours",
            version="2",
            obeys_sites=False,
        ),
        Method(
            "heur3",
            f"{__name__}.heuristics.heur3:solve",
            "heuristic",
            "two MILPs: hubs, then links",
            SolverOptions,
            version="68bcff11e170",
            limit_share=0.7,
        ),
    ),
    example={"n": 5, "alpha": 0.6, "beta": 1500},
)
