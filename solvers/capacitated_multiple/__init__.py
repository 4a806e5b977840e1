"""Capacitated multiple allocation hub location (Almeida, Senne and Yanasse 2013)."""

from hubsweep.solvers.capacitated_multiple.checker import check
from hubsweep.solvers.capacitated_multiple.design import CapacitatedDesign, Detour
from hubsweep.solvers.capacitated_multiple.display import pairs, panels
from hubsweep.solvers.capacitated_multiple.instance import NAME, Instance, Params
from hubsweep.solvers.capacitated_multiple.options import (
    HillClimbOptions,
    LocalBranchingOptions,
    LpOptions,
    MilpOptions,
)
from hubsweep.solvers.core.problem import Method, Problem

__all__ = ["PROBLEM", "CapacitatedDesign", "Detour"]

PROBLEM = Problem(
    name=NAME,
    summary="Least routing and fixed cost; flows may be split, and a hub collects at most its capacity",
    params=Params,
    instance=Instance,
    design=CapacitatedDesign,
    check=check,
    panels=panels,
    pairs=pairs,
    example={"n": 6},
    methods=(
        Method(
            "exact",
            f"{__name__}.exact:solve",
            "exact",
            "branch and cut on the hub set, with Benders cuts",
            version="2",
        ),
        Method(
            "milp",
            f"{__name__}.milp:solve",
            "exact",
            "the published model (1)–(6)",
            MilpOptions,
            version="3d9688571fed",
        ),
        Method(
            "lp",
            f"{__name__}.milp:relax",
            "relaxation",
            "its linear relaxation",
            LpOptions,
            version="3d9688571fed",
        ),
        Method(
            "hill-climb",
            f"{__name__}.heuristics:solve",
            "heuristic",
            "the paper's local search with four moves",
            HillClimbOptions,
            version="fd2c16ff15c8",
        ),
        Method(
            "local-branching",
            f"{__name__}.milp.local_branching:solve",
            "exact",
            "local branching on the published model, started from LS2",
            LocalBranchingOptions,
            version="c57e1ac920b3",
        ),
    ),
)
