"""Multi-modal capacitated p-hub covering (Karimi, Bashiri and Nickel, 2016)."""

from hubsweep.solvers.core.problem import Method, Problem
from hubsweep.solvers.multimodal_cover.checker import check
from hubsweep.solvers.multimodal_cover.design import MultimodalDesign
from hubsweep.solvers.multimodal_cover.display import pairs, panels
from hubsweep.solvers.multimodal_cover.instance import NAME, Instance, Params
from hubsweep.solvers.multimodal_cover.options import ModelOptions, TabuOptions

__all__ = ["PROBLEM", "MultimodalDesign"]

PROBLEM = Problem(
    name=NAME,
    summary="p capacitated hubs, one a node; slow or fast legs so that every pair meets a deadline",
    params=Params,
    instance=Instance,
    design=MultimodalDesign,
    check=check,
    panels=panels,
    pairs=pairs,
    methods=(
        Method(
            "exact",
            f"{__name__}.exact:solve",
            "exact",
            "hub sets by Lagrangian bound, then branch and bound with dual ascent",
            version="2",
        ),
        Method(
            "milp",
            f"{__name__}.milp:solve",
            "exact",
            "the paper's model (1)–(8)",
            ModelOptions,
            version="1bf5aaf296e0",
        ),
        Method(
            "lp",
            f"{__name__}.milp:relax",
            "relaxation",
            "its linear relaxation",
            ModelOptions,
            version="1bf5aaf296e0",
        ),
        Method(
            "tabu",
            f"{__name__}.heuristics.tabu:solve",
            "heuristic",
            "the paper's tabu search",
            TabuOptions,
            version="eb8448692215",
        ),
    ),
    example={"n": 6, "p": 3, "beta": 1500.0},
)
