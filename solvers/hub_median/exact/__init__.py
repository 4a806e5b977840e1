"""The method `exact`. Each allocation has a search of its own, whose `__init__.py` states the proof."""

from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.hub_median import milp
from hubsweep.solvers.hub_median.exact import multiple
from hubsweep.solvers.hub_median.instance import Instance
from hubsweep.solvers.hub_median.options import ModelOptions


def solve(instance: Instance, options: NoOptions, run: Run) -> Result:
    if instance.single:
        return milp.solve(instance, ModelOptions(solver="highs", formulation="path"), run)
    return multiple.solve(instance, options, run)
