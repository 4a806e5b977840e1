"""Random small networks for the tests against brute force."""

import numpy as np
from hypothesis import strategies as st

from hubsweep.solvers.core.network import Network


def make_network(seed, n, *, geometry="plane", zero_flows=0.0, costs=1.0, room=1.0, periods=1, whole=False):
    """`geometry`: plane (metric), ties (few values, some 0), rough (not metric) or asymmetric."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100, (n, 2))
    distance = {
        "plane": np.linalg.norm(points[:, None] - points, axis=2),
        "ties": 25.0 * rng.choice(4, (n, n), p=[0.1, 0.3, 0.3, 0.3]),
        "rough": np.exp(rng.uniform(0, 5, (n, n))),
        "asymmetric": rng.uniform(1, 100, (n, n)),
    }[geometry]
    if geometry != "asymmetric":
        distance = np.triu(distance, 1) + np.triu(distance, 1).T
    np.fill_diagonal(distance, 0)

    def draw(low, high, shape):
        values = rng.uniform(low, high, shape)
        return values.round() if whole else values

    flows = draw(0.5, 4, (periods, n, n)) * (rng.random((periods, n, n)) >= zero_flows)
    return Network(
        names=tuple(f"n{i + 1}" for i in range(n)),
        distance=distance,
        flows=flows,
        coordinates=points if geometry == "plane" else None,
        fixed_cost=costs * 100 * draw(1, 5, n),
        capacity=room * flows[0].sum() * draw(1, 4, n) / 4,
        open_cost=draw(0, 9, (periods, n)),
        close_cost=draw(0, 4, (periods, n)),
    )


def networks(min_n=2, max_n=6, *, symmetric=True, periods=1):
    """Zero flows, ties, broken triangles, too little capacity, and hubs cheap enough to open many."""
    return st.builds(
        make_network,
        st.integers(0, 2**32),
        st.sampled_from(range(max_n, min_n - 1, -1)),
        geometry=st.sampled_from(["plane", "ties", "rough"] + ([] if symmetric else ["asymmetric"])),
        zero_flows=st.sampled_from([0.0, 0.0, 0.3, 0.3, 0.8, 1.0]),
        costs=st.sampled_from([1.0, 0.0, 0.05, 10.0]),
        room=st.sampled_from([1.0, 0.25, 0.5, 4.0]),
        periods=st.just(periods),
        whole=st.booleans(),
    )
