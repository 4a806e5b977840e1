"""Where a drawing puts the nodes."""

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.network import Network


def positions(network: Network) -> Floats:
    """n × 2, with the same scale on both axes."""
    if network.coordinates is None:
        return from_distances(network.distance)
    return _projected(network.coordinates) if network.geographic else network.coordinates


def from_distances(distance: Floats) -> Floats:
    """Classical multidimensional scaling, which is exact for distances in a plane."""
    squared = ((distance + distance.T) / 2) ** 2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1)[:, None] + squared.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    points = np.zeros((len(distance), 2))
    points[:, : len(values)] = (vectors * np.sqrt(np.maximum(values, 0)))[:, :-3:-1]
    # Either sign of an axis would do. This one is the same on every machine.
    return points * np.where((points**3).sum(axis=0) > 0, -1.0, 1.0)


def _projected(coordinates: Floats) -> Floats:
    """Equirectangular, cut along the widest stretch of longitude that has no node."""
    longitude, latitude = coordinates[:, 0] % 360, coordinates[:, 1]
    around = np.sort(longitude)
    west = around[np.argmax(np.diff(around, prepend=around[-1] - 360))]
    return np.column_stack([(longitude - west) % 360 * np.cos(np.radians(latitude.mean())), latitude])
