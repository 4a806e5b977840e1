"""Where a drawing puts the nodes, and the land under them."""

from dataclasses import dataclass

import numpy as np

from hubsweep.reports.figures.maps.land import land
from hubsweep.reports.figures.maps.projection import Projection, fitting_projection, unwrapped
from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.network import Network

_LONE_PLACE = 0.05
"""The width of a map whose nodes are all in one place, in Earth radii: about 300 km."""


@dataclass(frozen=True)
class Layout:
    """Nodes at `points` in a rectangle from 0 to `frame`. A map has a `projection`, whose `origin` is the
    rectangle's lower left corner and whose unit is `scale` long."""

    points: Floats
    frame: Floats
    projection: Projection | None
    origin: Floats
    scale: float

    def land(self, tolerance: float) -> list[Floats]:
        """The countries' outlines in the frame; none if the network is not geographic."""
        if self.projection is None:
            return []
        window = (*self.origin.tolist(), *(self.origin + self.frame / self.scale).tolist())
        outlines = land(self.projection, window, tolerance / self.scale)
        return [(outline - self.origin) * self.scale for outline in outlines]


def lay_out(network: Network, room: Floats, margin: Floats, least_frame: tuple[float, float]) -> Layout:
    """The nodes at one scale on both axes, as large as fits the width and height of `room`."""
    projection = None
    if network.coordinates is None:
        points = from_distances(network.distance)
    elif network.geographic:
        projection = fitting_projection(network.coordinates)
        points = projection(unwrapped(network.coordinates, projection.longitude))
    else:
        points = network.coordinates
    extent = np.ptp(points, axis=0)
    scale = 1 / float(((extent if extent.max() > 1e-12 else _LONE_PLACE) / room).max())
    frame = np.maximum(extent * scale + 2 * margin, least_frame)
    origin = points.min(axis=0) + extent / 2 - frame / (2 * scale)
    return Layout((points - origin) * scale, frame, projection, origin, scale)


def from_distances(distance: Floats) -> Floats:
    """Classical multidimensional scaling, which is exact for distances in a plane."""
    squared = ((distance + distance.T) / 2) ** 2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1)[:, None] + squared.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    points = np.zeros((len(distance), 2))
    points[:, : len(values)] = (vectors * np.sqrt(np.maximum(values, 0)))[:, :-3:-1]
    # Either sign of an axis would do. This one is the same on every machine.
    return points * np.where((points**3).sum(axis=0) > 0, -1.0, 1.0)
