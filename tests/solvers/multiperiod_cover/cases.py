"""Random instances, and one small enough to check by hand."""

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from hubsweep.solvers.core.network import Network
from tests.solvers.strategies import networks


def line():
    """A, B and C at 0, 1 and 3. With one hub and beta = 2, hub A covers A–B, hub B covers A–B and B–C,
    and hub C covers B–C. The flow is on A–B in period 1 and on B–C in period 2."""
    flows = np.zeros((2, 3, 3))
    flows[0, 0, 1], flows[1, 1, 2], flows[:, 0, 2], flows[:, 0, 0] = 10, 7, 100, 1000
    return Network(
        names=("A", "B", "C"),
        distance=np.array([[0, 1, 3], [1, 0, 2], [3, 2, 0]]),
        flows=flows,
        open_cost=np.array([[2, 9, 1.5], [9, 9, 1]]),
        close_cost=np.array([[50, 50, 50], [0.25, 9, 9]]),
    )


LINE_KEYS = {"p": 1, "alpha": 0.5, "beta": 2}
LINE_FRONT = [(17, 3.25), (10, 2), (7, 1.5)]


@st.composite
def cases(draw, max_n, max_periods=3):
    """A network and parameters. Moves are cheap, free or dear, and costs whole, in cents or any float."""
    periods = draw(st.sampled_from(range(max_periods, 0, -1)))
    network = draw(networks(max(2, max_n - 2), max_n, periods=periods))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    later = np.where(np.arange(periods) > 0, rng.choice([1, 1, 0.1, 0, 10]), 1)[:, None]
    digits = rng.choice([1, 2, 30])
    network = replace(
        network,
        open_cost=(network.open_cost * later).round(digits),
        close_cost=(network.close_cost * later).round(digits),
    )
    counts = rng.choice([1, 2, 2, 2, 3, 3, 4, network.n], periods).clip(max=network.n)
    distances = network.distance[np.triu_indices(network.n, 1)]
    return network, {
        "p": int(counts[0]) if rng.random() < 0.5 else "/".join(map(str, counts)),
        "alpha": float(rng.choice([0, 0.2, 0.5, 0.75, 1])),
        "beta": float(rng.choice(distances) * rng.choice([0.75, 1, 1, 1.5, 2])),
        "periods": periods,
    }
