"""The networks `demo` and `random`, whose flows, costs and capacities are made up."""

import math

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.network import Network
from hubsweep.storage.networks.geometry import euclidean, great_circle

# Name, longitude, latitude, and rough population of the metropolitan area in millions.
# The order spreads the first n cities over the map.
CITIES = (
    ("Paris", 2.35, 48.86, 12.3),
    ("Berlin", 13.40, 52.52, 5.3),
    ("Madrid", -3.70, 40.42, 6.8),
    ("Rome", 12.50, 41.90, 4.3),
    ("London", -0.13, 51.51, 14.4),
    ("Warsaw", 21.01, 52.23, 3.2),
    ("Vienna", 16.37, 48.21, 2.9),
    ("Barcelona", 2.17, 41.39, 5.7),
    ("Milan", 9.19, 45.46, 4.3),
    ("Amsterdam", 4.90, 52.37, 3.3),
    ("Lisbon", -9.14, 38.72, 2.9),
    ("Stockholm", 18.07, 59.33, 2.4),
    ("Budapest", 19.04, 47.50, 3.0),
    ("Munich", 11.58, 48.14, 2.9),
    ("Dublin", -6.26, 53.35, 2.1),
    ("Copenhagen", 12.57, 55.68, 2.1),
    ("Prague", 14.44, 50.08, 2.7),
    ("Lyon", 4.84, 45.76, 2.3),
    ("Brussels", 4.35, 50.85, 2.6),
    ("Hamburg", 9.99, 53.55, 3.3),
    ("Athens", 23.73, 37.98, 3.6),
    ("Bucharest", 26.10, 44.43, 2.3),
    ("Zurich", 8.54, 47.38, 1.5),
    ("Oslo", 10.75, 59.91, 1.5),
    ("Marseille", 5.37, 43.30, 1.9),
)
RANDOM_NODES = 10  # when n is not given
RANDOM_SIDE = 1000.0


def demo_network(n: int) -> Network:
    """The first n cities. Flow grows with both populations and falls with distance."""
    table = np.array([city[1:] for city in CITIES[:n]])
    lon_lat, population = table[:, :2], table[:, 2]
    distance = great_circle(lon_lat).round()
    flow = np.ceil(np.outer(population, population) * 10_000 / (1000 + distance))
    np.fill_diagonal(flow, 0)
    size = np.sqrt(population / max(city[3] for city in CITIES))  # a larger city's hub is dearer and larger
    fixed_cost, capacity = _hub_terms(distance, flow, size, size)
    names = tuple(city[0] for city in CITIES[:n])
    return Network(names, distance, flow, lon_lat, geographic=True, fixed_cost=fixed_cost, capacity=capacity)


def random_network(n: int, seed: int) -> Network:
    """Uniform points in a square, with whole asymmetric flows that grow with a weight drawn for each end."""
    bits = np.random.PCG64(seed)

    def uniform(*shape: int) -> Floats:
        # NumPy keeps a bit generator's stream the same across versions, but not its distributions.
        return ((bits.random_raw(math.prod(shape)) >> 11) / 2.0**53).reshape(shape)

    points = (uniform(n, 2) * RANDOM_SIDE).round(1)
    weight = 1 + 4 * uniform(n)
    flow = np.ceil(np.outer(weight, weight) * (1 + 2 * uniform(n, n)))
    np.fill_diagonal(flow, 0)
    distance = euclidean(points)
    fixed_cost, capacity = _hub_terms(distance, flow, uniform(n), uniform(n))
    names = tuple(str(i + 1) for i in range(n))
    return Network(names, distance, flow, points, fixed_cost=fixed_cost, capacity=capacity)


def _hub_terms(distance: Floats, flow: Floats, price: Floats, room: Floats) -> tuple[Floats, Floats]:
    """Fixed costs and capacities from ranks in [0, 1], scaled so that a few hubs are best at any size.

    A hub costs 30% to 50% of sending everything direct, and takes 55% to 80% of all flow: one is
    too few, and two are enough.
    """
    direct_cost = (flow * distance.round()).sum()  # whole numbers, so the order of summing cannot matter
    return (direct_cost * (0.3 + 0.2 * price)).round(), np.ceil(flow.sum() * (0.55 + 0.25 * room))
