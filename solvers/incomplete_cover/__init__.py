"""Hub covering over an incomplete hub network (Kalaycılar 2006)."""

from hubsweep.solvers.incomplete_cover.instance import NAME, Instance, Params
from hubsweep.solvers.incomplete_cover.solution import IncompleteCoverDesign, check, pairs, panels
from hubsweep.solvers.problem import Method, Problem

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
        Method("heur1", f"{__name__}.heur1:solve", "heuristic", "grows from the two nodes farthest apart"),
        Method("heur2", f"{__name__}.heur2:solve", "heuristic", "grows from the node with most neighbours"),
    ),
    example={"n": 5, "alpha": 0.6, "beta": 2000},
)
