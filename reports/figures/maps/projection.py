"""Map projections of the sphere, and the choice of one for a network. Both keep areas true."""

from dataclasses import dataclass

import numpy as np

from hubsweep.solvers.core.arrays import Floats

_MAX_AZIMUTHAL = 60.0
"""Degrees from the centre. Further out, an azimuthal projection bends shapes too much."""


@dataclass(frozen=True)
class Azimuthal:
    """Lambert's azimuthal equal-area projection around this point. It has no cut but the antipode."""

    longitude: float
    latitude: float

    def __call__(self, coordinates: Floats) -> Floats:
        east, north, up = self._rotated(coordinates)
        return np.column_stack([east, north]) * np.sqrt(2 / np.maximum(1 + up, 1e-12))[:, None]

    def degrees_away(self, coordinates: Floats) -> Floats:
        return np.degrees(np.arccos(np.clip(self._rotated(coordinates)[2], -1, 1)))

    def _rotated(self, coordinates: Floats) -> tuple[Floats, Floats, Floats]:
        x, y, z = _unit_vectors(coordinates - (self.longitude, 0)).T
        sin, cos = np.sin(np.radians(self.latitude)), np.cos(np.radians(self.latitude))
        return y, cos * z - sin * x, sin * z + cos * x


@dataclass(frozen=True)
class EqualEarth:
    """The world map of Šavrič, Patterson and Jenny (2018), cut opposite this longitude.

    It takes longitudes within 180° of its own, as `unwrapped` gives them.
    """

    longitude: float

    def __call__(self, coordinates: Floats) -> Floats:
        along, latitude = np.radians(coordinates - (self.longitude, 0)).T
        theta = np.arcsin(np.sqrt(3) / 2 * np.sin(latitude))
        y = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
        return np.column_stack([2 / np.sqrt(3) * along * np.cos(theta) / y.deriv()(theta), y(theta)])


Projection = Azimuthal | EqualEarth


def fitting_projection(coordinates: Floats) -> Projection:
    """Azimuthal for a region, and otherwise a world map cut along the widest stretch without a node."""
    vectors = _unit_vectors(coordinates)
    x, y, z = (vectors.min(axis=0) + vectors.max(axis=0)) / 2
    regional = Azimuthal(
        float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y))))
    )
    if regional.degrees_away(coordinates).max() <= _MAX_AZIMUTHAL:
        return regional
    around = np.sort(coordinates[:, 0] % 360)
    gaps = np.diff(around, prepend=around[-1] - 360)
    return EqualEarth(float((around[gaps.argmax()] - gaps.max() / 2) % 360 - 180))


def unwrapped(coordinates: Floats, longitude: float) -> Floats:
    """The same places, with longitudes within 180° of this one."""
    return np.column_stack([(coordinates[:, 0] - longitude + 180) % 360 - 180 + longitude, coordinates[:, 1]])


def _unit_vectors(coordinates: Floats) -> Floats:
    longitude, latitude = np.radians(coordinates).T
    across = np.cos(latitude)
    return np.column_stack([across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)])
