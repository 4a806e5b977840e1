"""S_HEUR3 and M_HEUR3 (Kalaycılar 2006, 5.1.3 and 5.2.3): one MILP for the hubs, then one for their links."""

from dataclasses import replace

import numpy as np

from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import SolverOptions
from hubsweep.solvers.incomplete_cover.design import IncompleteCoverDesign
from hubsweep.solvers.incomplete_cover.heuristics.complete_cover import CompleteCover
from hubsweep.solvers.incomplete_cover.heuristics.partial_solution import PartialSolution
from hubsweep.solvers.incomplete_cover.heuristics.repair import finish
from hubsweep.solvers.incomplete_cover.instance import Instance
from hubsweep.solvers.incomplete_cover.milp.formulation import Formulation
from hubsweep.solvers.incomplete_cover.presolve import (
    needs_allocation,
    no_allocation,
    prove_infeasible,
    shortest_trips,
)
from hubsweep.solvers.mip.driver import solve_model

FIRST_PHASE_SHARE = 0.7
"""Of the time that is left once the first model is built."""


def solve(instance: Instance, options: SolverOptions, run: Run) -> Result:
    if infeasible := prove_infeasible(instance):
        return infeasible
    partial, status = _choose_hubs(instance, options, run)
    if status == "infeasible" and needs_allocation(instance):  # over shortest paths it is a relaxation
        return no_allocation(instance)
    if partial is None:
        return Result(message="the time ran out before the first phase found hubs")
    result = finish(partial, run)
    if result.design is None:
        return result
    run.report(result.design, result.objective)
    design, links_proved = _choose_links(instance, partial.hubs, options, run)
    if design is not None and len(design.links) < len(partial.links):
        result = replace(result, design=design, objective=instance.cost(len(design.hubs), len(design.links)))
    return replace(result, details={**result.details, "phases_optimal": status == "optimal" and links_proved})


def _choose_hubs(instance: Instance, options: SolverOptions, run: Run) -> tuple[PartialSolution | None, str]:
    """The hubs of a complete network, with all their links, and the status of the solver."""
    between, sites = instance.link_length, instance.sites
    if sites.restricted or between.max() > instance.limit:
        # Direct links may serve no hub set here. Assume shortest paths; the repair opens the hubs on them.
        between = np.where(np.outer(sites.allowed, sites.allowed), shortest_trips(instance), np.inf)
    cover = CompleteCover(instance, between)
    if not cover.build(run):
        return None, "stopped"
    seconds = FIRST_PHASE_SHARE * run.remaining
    outcome = solve_model(
        cover.model, run, solver=options.solver, time_limit=seconds, build_seconds=run.elapsed
    )
    if outcome.objective is None:
        return None, outcome.status
    partial = PartialSolution(instance)
    for hub in cover.hubs():
        partial.open(hub, *partial.hubs)
    for node in range(instance.n):
        partial.assign(node, cover.hub_of(node))
    return partial, outcome.status


def _choose_links(
    instance: Instance, hubs: list[int], options: SolverOptions, run: Run
) -> tuple[IncompleteCoverDesign | None, bool]:
    began = run.elapsed
    formulation = Formulation(instance, hubs)
    if not formulation.build(run):
        return None, False
    outcome = solve_model(
        formulation.model,
        run,
        solver=options.solver,
        on_incumbent=lambda: run.report(formulation.design()),
        build_seconds=run.elapsed - began,
    )
    return None if outcome.objective is None else formulation.design(), outcome.status == "optimal"
