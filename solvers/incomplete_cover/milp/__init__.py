"""`milp` and `lp`: the published models P-S and P-M, and their linear relaxations."""

from dataclasses import replace

from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_cover.instance import Instance
from hubsweep.solvers.incomplete_cover.milp.formulation import Formulation
from hubsweep.solvers.incomplete_cover.options import MilpOptions
from hubsweep.solvers.incomplete_cover.presolve import needs_allocation, no_allocation, prove_infeasible
from hubsweep.solvers.mip.driver import solve_lp, solve_milp

NOT_BUILT = Result(message="the time ran out while the model was built")


def solve(instance: Instance, options: MilpOptions, run: Run) -> Result:
    if infeasible := prove_infeasible(instance):
        return infeasible
    formulation = Formulation(instance)
    if not formulation.build(run):
        return NOT_BUILT
    return _explained(instance, solve_milp(formulation.model, run, formulation.design, solver=options.solver))


def relax(instance: Instance, options: MilpOptions, run: Run) -> Result:
    if infeasible := prove_infeasible(instance):
        return infeasible
    formulation = Formulation(instance)
    if not formulation.build(run):
        return NOT_BUILT
    return _explained(instance, solve_lp(formulation.model, run, solver=options.solver))


def _explained(instance: Instance, result: Result) -> Result:
    if result.infeasible and needs_allocation(instance):
        return replace(result, message=no_allocation(instance).message)
    return result
