"""The methods `milp` and `lp`. `model.py` has the paper's model, which `local_branching.py` uses too."""

from functools import partial

from hubsweep.solvers.capacitated_multiple.heuristics import starting_design
from hubsweep.solvers.capacitated_multiple.instance import Instance
from hubsweep.solvers.capacitated_multiple.milp.model import build, decode, start_from
from hubsweep.solvers.capacitated_multiple.options import LS1, HillClimbOptions, LpOptions, MilpOptions
from hubsweep.solvers.capacitated_multiple.presolve import infeasibility
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.mip.driver import solve_lp, solve_milp


def solve(instance: Instance, options: MilpOptions, run: Run) -> Result:
    if reason := infeasibility(instance):
        return Result(infeasible=True, message=reason)
    ls1 = HillClimbOptions(iterations=LS1)
    start = starting_design(instance, ls1, run) if options.start == "hill-climb" else None
    model = build(instance, run)
    if start is not None:
        start_from(model, start)
    return solve_milp(
        model, run, partial(decode, instance, model), solver=options.solver, warm_start=start is not None
    )


def relax(instance: Instance, options: LpOptions, run: Run) -> Result:
    if reason := infeasibility(instance):
        return Result(infeasible=True, message=reason)
    return solve_lp(build(instance, run), run, solver=options.solver)
