"""The method `exact`. Each allocation has a search of its own, whose `__init__.py` states the proof."""

from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.hub_median.exact import multiple, single
from hubsweep.solvers.hub_median.instance import Instance


def solve(instance: Instance, options: NoOptions, run: Run) -> Result:
    return (single if instance.single else multiple).solve(instance, options, run)
