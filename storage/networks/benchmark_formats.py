"""The file formats of the AP and CAB data sets."""

import numpy as np

from hubsweep.solvers.arrays import Floats
from hubsweep.solvers.network import Network
from hubsweep.storage.networks.geometry import euclidean


def numbers_in(text: str, place: str) -> Floats:
    return np.array(text.split(), dtype=np.float64)


def parse_ap(text: str, place: str) -> Network:
    values = numbers_in(text, place)
    n = int(values[0])
    points = values[1 : 1 + 2 * n].reshape(n, 2)
    flow = values[1 + 2 * n : 1 + 2 * n + n * n].reshape(n, n)
    return Network(tuple(str(i + 1) for i in range(n)), euclidean(points) / 1000, flow, points)


def parse_cab(text: str, place: str) -> Network:
    rows = numbers_in(text, place).reshape(-1, 4)
    i, j = rows[:, :2].astype(int).T - 1
    n = int(i.max()) + 1
    flow, distance = np.zeros((2, n, n))
    flow[i, j], distance[i, j] = rows[:, 2], rows[:, 3]
    return Network(tuple(str(i + 1) for i in range(n)), distance, flow)
