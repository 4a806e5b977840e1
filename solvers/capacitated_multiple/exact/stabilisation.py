"""In-out stabilisation: where to separate the next cut. A cut at any point is valid."""

import math

import numpy as np

from hubsweep.solvers.capacitated_multiple.exact.load_master import LoadMaster
from hubsweep.solvers.capacitated_multiple.exact.master import Master
from hubsweep.solvers.capacitated_multiple.routing.transportation import Routing
from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.search.path_benders.sparsify import SMALLEST_Y, sparsify

CENTRE_WEIGHT = 0.5


class Stabilisation:
    """Cuts at the master's solutions zigzag, so they are taken on the way to `centre`, the best point yet.

    `attainable` estimates the highest bound that cuts can give the node.
    """

    def __init__(self, master: Master | LoadMaster) -> None:
        self.master = master
        self.centre: Floats | None = None
        self.attainable = math.inf
        self.stalled = False

    def offer(self, design: Routing) -> None:
        """Make a design the centre if it is cheaper. Its hubs are few, so cuts near it are quick."""
        if self.centre is None or design.cost < self.master.cost_of(self.centre):
            self.centre = np.zeros(len(self.master.data.flow))
            self.centre[design.hubs] = 1.0

    def separation_point(self, y: Floats) -> Floats:
        if self.stalled:
            return sparsify(y, 1e-6)
        return sparsify(
            y if self.centre is None else CENTRE_WEIGHT * self.centre + (1 - CENTRE_WEIGHT) * y, SMALLEST_Y
        )

    def update(self, point: Floats, y: Floats, target: float) -> None:
        """Take note of a cut at `point`.

        If it neither moves the centre nor lifts `y` to the cost `target`, the next is taken at `y` itself.
        """
        cost_of = self.master.cost_of
        moved = self.centre is None or cost_of(point) < cost_of(self.centre)
        if moved or self.centre is None:
            self.centre = point
        at_y = cost_of(y)
        self.attainable = min(cost_of(self.centre), at_y if self.stalled else math.inf)
        self.stalled = not moved and at_y < target
