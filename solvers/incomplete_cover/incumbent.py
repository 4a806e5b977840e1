"""The best design that `exact` has so far."""

import math

from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_cover.instance import Instance
from hubsweep.solvers.incomplete_cover.solution import IncompleteCoverDesign
from hubsweep.solvers.incomplete_cover.trial import Trial


class Incumbent:
    """`trial` is the design's network, if it came as one."""

    def __init__(self, instance: Instance, run: Run) -> None:
        self.instance, self.run = instance, run
        self.cost = math.inf
        self.design: IncompleteCoverDesign | None = None
        self.trial: Trial | None = None

    def offer(self, trial: Trial) -> bool:
        """Keep a feasible network if it is cheaper, and say so."""
        better = self.instance.cost(len(trial.hubs), trial.links) < self.cost
        if better:
            self.offer_design(trial.design())
            self.trial = trial
        return better

    def offer_design(self, design: IncompleteCoverDesign) -> None:
        cost = self.instance.cost(len(design.hubs), len(design.links))
        if cost < self.cost:
            self.cost, self.design, self.trial = cost, design, None
            self.run.report(design, cost)
