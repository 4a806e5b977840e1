import numpy as np
import pytest

from hubsweep.solvers.core.network import Network


@pytest.fixture
def line():
    """Four towns on a line at 0, 2, 10 and 14. A and D exchange 3 + 1, B and C 2, and C sends itself 5."""
    x = np.array([0.0, 2, 10, 14])
    flow = np.zeros((4, 4))
    flow[0, 3], flow[3, 0], flow[1, 2], flow[2, 2] = 3, 1, 2, 5
    return Network(
        names=tuple("ABCD"),
        distance=abs(x[:, None] - x),
        flows=flow,
        fixed_cost=np.array([100.0, 10, 20, 100]),
        capacity=np.array([6.0, 5, 6, 6]),
    )
