"""Bi-objective multi-period maximal hub covering (Khosravian, Shahandeh and Moslehi 2019)."""

from hubsweep.solvers.core.front import FrontRules
from hubsweep.solvers.core.problem import Method, Problem
from hubsweep.solvers.multiperiod_cover.budget import budget_below, least_budget
from hubsweep.solvers.multiperiod_cover.checker import check
from hubsweep.solvers.multiperiod_cover.design import MultiperiodDesign
from hubsweep.solvers.multiperiod_cover.display import pairs, panels
from hubsweep.solvers.multiperiod_cover.instance import NAME, Instance, Params
from hubsweep.solvers.multiperiod_cover.options import BendersOptions, MilpOptions

__all__ = ["PROBLEM", "MultiperiodDesign"]

PROBLEM = Problem(
    name=NAME,
    summary="Cover the most flow over several periods, against the cost of opening and closing hubs",
    params=Params,
    instance=Instance,
    design=MultiperiodDesign,
    check=check,
    panels=panels,
    pairs=pairs,
    maximise=True,
    front=FrontRules(least_budget, budget_below),
    example={"n": 3, "p": 2, "periods": 2, "alpha": 0.6, "beta": 1200.0},
    methods=(
        Method(
            "exact",
            f"{__name__}.exact:solve",
            "exact",
            "branch and bound on hub sets, then a labelling algorithm; one budget or the whole front",
            whole_front=True,
            version="2",
        ),
        Method(
            "milp",
            f"{__name__}.milp.model:solve",
            "exact",
            "the published model",
            MilpOptions,
            version="38a2940aaea6",
        ),
        Method(
            "lp",
            f"{__name__}.milp.model:relax",
            "relaxation",
            "its linear relaxation",
            MilpOptions,
            version="38a2940aaea6",
        ),
        Method(
            "benders",
            f"{__name__}.milp.benders:solve",
            "exact",
            "the paper's Benders decomposition, classical or improved",
            BendersOptions,
            version="2",
        ),
    ),
)
