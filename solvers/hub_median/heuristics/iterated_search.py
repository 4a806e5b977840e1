"""Iterated local search: change a few hubs at random, descend, and keep the result if it is better."""

import numpy as np

from hubsweep.solvers.core.arrays import Ints
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.hub_median.heuristics.multiple import MultipleDescent
from hubsweep.solvers.hub_median.heuristics.single import SingleDescent
from hubsweep.solvers.hub_median.heuristics.solution import Descent, Solution
from hubsweep.solvers.hub_median.instance import Instance
from hubsweep.solvers.hub_median.options import LocalSearchOptions
from hubsweep.solvers.hub_median.presolve import infeasibility_reason
from hubsweep.solvers.hub_median.problem_data import problem_data, single_data

MOST_CHANGES = 4
"""A perturbation changes one hub after a success, and one more after each failure, up to this many."""


def solve(instance: Instance, options: LocalSearchOptions, run: Run) -> Result:
    if reason := infeasibility_reason(instance):
        return Result(infeasible=True, message=reason)
    descent: Descent = (
        SingleDescent(single_data(instance), run)
        if instance.single
        else MultipleDescent(problem_data(instance), run)
    )
    best, rounds = iterated_search(descent, run, options.iterations, run.rng)
    if best.overload > 0:
        return Result(iterations=rounds, message="no allocation that fits the capacities was found.")
    return Result(descent.design(best), best.cost, iterations=rounds)


def iterated_search(
    descent: Descent, run: Run, patience: int, rng: np.random.Generator
) -> tuple[Solution, int]:
    """The best solution and the number of perturbations. It stops after `patience` failures in a row."""
    best = descent.descend(descent.first_hubs())
    rounds = failures = 0
    while True:
        if failures == 0 and best.overload == 0:
            run.report(descent.design(best), best.cost)
        if failures >= patience or run.expired or descent.data.is_open.all():
            return best, rounds
        found = descent.descend(_perturbed(descent, best.hubs, 1 + failures % MOST_CHANGES, rng))
        rounds += 1
        best, failures = (found, 0) if found.beats(best) else (best, failures + 1)


def _perturbed(descent: Descent, hubs: Ints, changes: int, rng: np.random.Generator) -> Ints:
    """Swap hubs for other sites. Where their number is free, add or drop one instead half of the time."""
    data = descent.data
    is_hub = np.isin(np.arange(len(data.node_of)), hubs)
    for _ in range(changes):
        leaving, entering = np.flatnonzero(is_hub & ~data.is_open), np.flatnonzero(~is_hub)
        draw, count = rng.random(), is_hub.sum()
        if len(entering) and count < data.most_hubs and (draw < 0.25 or not len(leaving)):
            is_hub[rng.choice(entering)] = True
        elif len(leaving) and count > data.least_hubs and (draw < 0.5 or not len(entering)):
            is_hub[rng.choice(leaving)] = False
        elif len(leaving) and len(entering):
            is_hub[rng.choice(leaving)], is_hub[rng.choice(entering)] = False, True
    return np.flatnonzero(is_hub)
