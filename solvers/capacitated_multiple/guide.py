"""Where to take the next cut. This steers only the speed of the search: a cut at any point is valid."""

import math

import numpy as np

from hubsweep.solvers.capacitated_multiple.master import Master
from hubsweep.solvers.core.arrays import Floats

PULL = 0.5
SMALLEST_DEGREE = 0.03


class Guide:
    """Cuts at the master's solutions zigzag, so they are taken on the way to `centre`, the best point yet.

    `reach` estimates the highest bound that cuts can give the region.
    """

    def __init__(self, master: Master) -> None:
        self.master = master
        self.centre: Floats | None = None
        self.reach = math.inf
        self.stalled = False

    def point_for(self, y: Floats) -> Floats:
        if self.stalled:
            return _thin(y, 1e-6)
        return _thin(y if self.centre is None else PULL * self.centre + (1 - PULL) * y, SMALLEST_DEGREE)

    def learn(self, point: Floats, y: Floats, progress: float) -> None:
        """Take note of a cut at `point`.

        If it neither moves the centre nor lifts `y` to the cost `progress`, the next is taken at `y` itself.
        """
        cost_of = self.master.cost_of
        moved = self.centre is None or cost_of(point) < cost_of(self.centre)
        if moved or self.centre is None:
            self.centre = point
        at_y = cost_of(y)
        self.reach = min(cost_of(self.centre), at_y if self.stalled else math.inf)
        self.stalled = not moved and at_y < progress


def _thin(point: Floats, smallest: float) -> Floats:
    """`point` without its slightly open hubs, which make a cut slow to compute and change it little."""
    kept = np.where(point >= smallest * point.max(), point, 0.0)
    return np.minimum(1.0, kept * (point.sum() / kept.sum()))
