"""Split a node of the search in two, by its fractional design."""

import math
from typing import NamedTuple

import numpy as np

from hubsweep.solvers.hub_median.exact.single.relaxation import Relaxation
from hubsweep.solvers.hub_median.exact.single.subproblem import Restriction, Subproblem, allocate


class Branch(NamedTuple):
    """From `least` to `most` free sites open; and if there is a `node`, it `takes` the `site` or may not."""

    least: int
    most: int
    node: int | None = None
    site: int = 0
    takes: bool = False

    def restriction(self, problem: Subproblem) -> Restriction:
        allowed = np.isfinite(problem.cost)
        if self.node is not None and self.takes:
            allocate(allowed, self.node, self.site)
        elif self.node is not None:
            allowed[self.site, self.node] = False
        return Restriction(allowed, self.least, self.most)


def branches(relaxation: Relaxation) -> tuple[Branch, Branch]:
    """On the number of hubs if that is fractional, else on a free site, else on an allocation."""
    problem, share = relaxation.problem, relaxation.share
    least, most, free = problem.least, problem.most, np.flatnonzero(problem.own >= 0)
    opened = relaxation.opened[free]
    fewer = math.floor(opened.sum())
    if least <= fewer < most and 0.1 < opened.sum() - fewer < 0.9:
        return Branch(least, fewer), Branch(fewer + 1, most)
    if len(free):
        site = free[(share[free] @ relaxation.size * (1.05 - opened)).argmax()]
        node = problem.own[site]
    else:
        share = np.where(np.isfinite(problem.cost), share + 1e-9, 0.0)
        node = (relaxation.size * (1.01 - share.max(axis=0) / share.sum(axis=0))).argmax()
        site = share[:, node].argmax()
    return Branch(least, most, int(node), int(site), False), Branch(least, most, int(node), int(site), True)
