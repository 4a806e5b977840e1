"""Distances from coordinates: exactly symmetric, and the same on every machine."""

import numpy as np

from hubsweep.solvers.core.arrays import Floats

EARTH_RADIUS_KM = 6371.0


def euclidean(points: Floats) -> Floats:
    dx, dy = (axis[:, None] - axis for axis in points.T)
    return np.sqrt(dx * dx + dy * dy)


def great_circle(lon_lat: Floats) -> Floats:
    """Kilometres, rounded to the millimetre, since the last bit of a sine differs between machines."""
    lon, lat = np.radians(lon_lat).T
    haversine = np.sin((lat[:, None] - lat) / 2) ** 2
    haversine += np.outer(np.cos(lat), np.cos(lat)) * np.sin((lon[:, None] - lon) / 2) ** 2
    upper = np.triu(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))), 1).round(6)
    return upper + upper.T
