"""Round the point at which a cut is taken. A cut at any point is valid."""

import numpy as np

from hubsweep.solvers.core.arrays import Floats

SMALLEST_Y = 0.03


def sparsify(point: Floats, smallest: float) -> Floats:
    """`point` without its slightly open hubs, which make a cut slow to compute and change it little."""
    kept = np.where(point >= smallest * point.max(), point, 0.0)
    return np.minimum(1.0, kept * (point.sum() / kept.sum()))
