"""Every design of a small instance, costed from the problem's statement with nothing from the package."""

import math
from itertools import combinations, product

from hypothesis import strategies as st

from tests.solvers.strategies import networks

MODES = {
    "all": list(product((0, 1), repeat=3)),
    "published": [(0, 0, 0), (1, 0, 0), (0, 1, 1), (1, 1, 1)],
    "printed": [(0, 0, 0), (1, 0, 0), (1, 1, 0), (1, 1, 1)],
}
SLACK = 1 + 1e-9


def unit_cost(legs, keys):
    costs = [
        sum(leg * (keys["fast_cost"] if fast else 1) for leg, fast in zip(legs, modes, strict=True))
        for modes in MODES[keys["modes"]]
        if sum(leg * (keys["fast_time"] if fast else 1) for leg, fast in zip(legs, modes, strict=True))
        <= keys["beta"] * SLACK
    ]
    return min(costs, default=math.inf)


def designs(network, keys):
    """Each feasible `hub_of` with its cost."""
    d, w, nodes = network.distance.tolist(), network.flow.tolist(), range(network.n)
    pair_cost = {}
    for (j, i), k, m in product(combinations(nodes, 2), nodes, nodes):
        unit = unit_cost((d[i][k], keys["alpha"] * d[k][m], d[m][j]), keys)
        pair_cost[i, k, m, j] = unit * (w[i][j] + w[j][i]) if unit < math.inf else math.inf
    opened, closed = (
        {k for k in nodes if network.names[k] in keys.get(key, "").split("/")}
        for key in ("open_hubs", "closed_hubs")
    )
    for hubs in combinations(nodes, keys["p"]):
        if not opened <= set(hubs) or closed & set(hubs):
            continue
        for hub_of in product(*[(i,) if i in hubs else hubs for i in nodes]):
            if all(
                sum(sum(w[i]) for i in nodes if hub_of[i] == k) <= network.capacity[k] * SLACK for k in hubs
            ):
                cost = sum(pair_cost[i, hub_of[i], hub_of[j], j] for j, i in combinations(nodes, 2))
                if cost < math.inf:
                    yield hub_of, cost + sum(network.fixed_cost[k] for k in hubs)


def optimum(network, keys):
    return min((cost for _, cost in designs(network, keys)), default=None)


@st.composite
def cases(draw, min_n=1, max_n=7):
    """A network and keys, with deadlines from hopeless to idle. On whole distances some are met exactly."""
    network = draw(networks(min_n, max_n))
    return network, {
        "p": min(network.n, draw(st.sampled_from([3, 2, 4, 3, 2, 1, 5, 7]))),
        "beta": draw(st.sampled_from([50.0, 75.0, 37.5, 25.0, 100.0, 15.0, 1000.0])),
        "alpha": draw(st.sampled_from([0.75, 0.2, 1.0, 0.0])),
        "fast_time": draw(st.sampled_from([0.3, 0.3, 0.5, 0.1, 1.0])),
        "fast_cost": draw(st.sampled_from([1.7, 5.0, 1.0])),
    }
