"""S_HEUR3 and M_HEUR3 (Kalaycılar 2006, 5.1.3 and 5.2.3): one MILP for the hubs, then one for their links."""

from dataclasses import replace

from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import SolverOptions
from hubsweep.solvers.incomplete_cover.complete_cover import CompleteCover
from hubsweep.solvers.incomplete_cover.draft import Draft, finish
from hubsweep.solvers.incomplete_cover.formulation import Formulation
from hubsweep.solvers.incomplete_cover.instance import Instance
from hubsweep.solvers.incomplete_cover.radius import refute_radius, shortest_paths
from hubsweep.solvers.incomplete_cover.solution import IncompleteCoverDesign
from hubsweep.solvers.mip.driver import solve_model

FIRST_PHASE_SHARE = 0.7
"""Of the time that is left once the first model is built."""


def solve(instance: Instance, options: SolverOptions, run: Run) -> Result:
    if refuted := refute_radius(instance):
        return refuted
    draft, hubs_proved = _choose_hubs(instance, options, run)
    if draft is None:
        return Result(message="the time ran out before the first phase found hubs")
    result = finish(draft, run)
    if result.design is None:
        return result
    run.report(result.design, result.objective)
    design, links_proved = _choose_links(instance, draft.hubs, options, run)
    if design is not None and len(design.links) < len(draft.links):
        result = replace(result, design=design, objective=instance.cost(len(design.hubs), len(design.links)))
    return replace(result, details={**result.details, "phases_optimal": hubs_proved and links_proved})


def _choose_hubs(instance: Instance, options: SolverOptions, run: Run) -> tuple[Draft | None, bool]:
    """The hubs of a complete network, with all their links, and whether they are proved the fewest."""
    between = instance.link_length
    if between.max() > instance.limit:
        # Direct links may serve no hub set here. Assume shortest paths; the repair opens the hubs on them.
        between = shortest_paths(between)
    cover = CompleteCover(instance, between)
    if not cover.build(run):
        return None, False
    seconds = FIRST_PHASE_SHARE * run.remaining
    outcome = solve_model(
        cover.model, run, solver=options.solver, time_limit=seconds, build_seconds=run.elapsed
    )
    if outcome.objective is None:
        return None, False
    draft = Draft(instance)
    for hub in cover.hubs():
        draft.open(hub, *draft.hubs)
    for node in range(instance.n):
        draft.assign(node, cover.hub_of(node))
    return draft, outcome.status == "optimal"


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
