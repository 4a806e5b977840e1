"""Incomplete hub location-routing (Setak, Karimi and Rastani 2013)."""

from hubsweep.solvers.core.problem import Method, Problem
from hubsweep.solvers.incomplete_routing.checker import check
from hubsweep.solvers.incomplete_routing.design import RoutingDesign
from hubsweep.solvers.incomplete_routing.display import pairs, panels
from hubsweep.solvers.incomplete_routing.instance import NAME, Instance, Params
from hubsweep.solvers.incomplete_routing.options import ExactOptions, LocalSearchOptions, ModelOptions

__all__ = ["PROBLEM", "RoutingDesign"]

PROBLEM = Problem(
    name=NAME,
    summary="Choose hubs, hub links, spokes and direct links at least cost of building and routing",
    params=Params,
    instance=Instance,
    design=RoutingDesign,
    check=check,
    panels=panels,
    pairs=pairs,
    methods=(
        Method(
            "exact",
            f"{__name__}.exact:solve",
            "exact",
            "branch and bound on Lagrangian relaxations of the path and arc formulations",
            ExactOptions,
            version="2",
        ),
        Method(
            "local-search",
            f"{__name__}.heuristics.local_search:solve",
            "heuristic",
            "iterated local search on hubs and links",
            LocalSearchOptions,
            version="faba1471cd17",
        ),
        Method(
            "milp",
            f"{__name__}.milp:solve",
            "exact",
            "the published formulation",
            ModelOptions,
            version="79efcee4726d",
        ),
        Method(
            "lp",
            f"{__name__}.milp:relax",
            "relaxation",
            "its linear relaxation",
            ModelOptions,
            version="79efcee4726d",
        ),
    ),
    example={"n": 5, "alpha": 0.6, "hub_link_rate": 20.0, "link_rate": 10.0},
)
