"""The methods `milp` and `lp`. `location.py` has the variables that both formulations share."""

from dataclasses import replace

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.evaluation.verdict import OPTIMALITY_GAP, close
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.hub_median.instance import Instance
from hubsweep.solvers.hub_median.milp import flow, path
from hubsweep.solvers.hub_median.milp.location import LocationModel
from hubsweep.solvers.hub_median.options import ModelOptions
from hubsweep.solvers.hub_median.presolve import infeasibility_reason, infeasible_message
from hubsweep.solvers.mip.driver import solve_lp, solve_milp
from hubsweep.solvers.search.deadline import OutOfTime
from hubsweep.solvers.search.tolerances import ROUNDING_NOISE

ONLY_A_RELAXATION = (
    "the distances break the triangle inequality, so the flow formulation is only a relaxation: its bound "
    'holds, and proves no optimum here. Use formulation = "path", or the method exact.'
)


def solve(instance: Instance, options: ModelOptions, run: Run) -> Result:
    if reason := infeasibility_reason(instance):
        return Result(infeasible=True, message=reason)
    if (model := _build(instance, options, run)) is None:
        return Result()
    result = solve_milp(model.pyomo, run, model.design, solver=options.solver)
    if result.infeasible:
        return replace(result, message=infeasible_message(instance))
    if options.formulation == "flow" and result.design is not None and not _is_metric(model.data.transfer):
        # The model may send flow over a third site, so its objective is not the design's.
        cost = run.report(result.design)
        short = result.objective is not None and not close(result.objective, cost, OPTIMALITY_GAP)
        return replace(result, objective=None, message=ONLY_A_RELAXATION if short else None)
    return result


def relax(instance: Instance, options: ModelOptions, run: Run) -> Result:
    if reason := infeasibility_reason(instance):
        return Result(infeasible=True, message=reason)
    if (model := _build(instance, options, run)) is None:
        return Result()
    result = solve_lp(model.pyomo, run, solver=options.solver)
    return replace(result, message=infeasible_message(instance)) if result.infeasible else result


def _build(instance: Instance, options: ModelOptions, run: Run) -> LocationModel | None:
    """The model, or None if the time ran out."""
    try:
        return (flow if options.formulation == "flow" else path).build(instance, run)
    except OutOfTime:
        return None


def _is_metric(length: Floats) -> bool:
    shrunk = length * (1 - ROUNDING_NOISE)
    return all((shrunk <= length[:, via, None] + length[via]).all() for via in range(len(length)))
