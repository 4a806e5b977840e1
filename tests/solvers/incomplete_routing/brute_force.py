"""Every hub set with every set of links, costed straight from the problem's definition."""

from functools import cache
from itertools import combinations, product

import numpy as np
from hypothesis import strategies as st

OPTIONS = [
    {"allocation": allocation, "tree": tree, "direct_links": direct}
    for allocation, tree, direct in product(("multiple", "single"), (False, True), (True, False))
]

prices = st.fixed_dictionaries(
    {
        "alpha": st.sampled_from([0.6, 0.2, 0.9, 1.0, 0.0]),
        "hub_link_rate": st.sampled_from([3.0, 0.5, 20.0, 0.0]),
        "link_rate": st.sampled_from([2.0, 0.3, 10.0, 0.0]),
    }
)


@cache
def all_graphs(n):
    rows, columns = np.triu_indices(n, 1)
    graphs = np.zeros((2 ** len(rows), n, n), dtype=bool)
    graphs[:, rows, columns] = graphs[:, columns, rows] = list(product((False, True), repeat=len(rows)))
    return graphs


def optimum(network, opened=(), closed=(), **keys):
    """Infinite if there is no design."""
    costs = [
        least_cost(network, np.isin(range(network.n), hubs), **keys)
        for count in range(2, network.n + 1)
        for hubs in combinations(range(network.n), count)
        if set(opened) <= set(hubs) and not set(closed) & set(hubs)
    ]
    return min(costs, default=np.inf)


def least_cost(
    network,
    is_hub,
    alpha,
    hub_link_rate,
    link_rate,
    allocation,
    tree,
    direct_links,
    spoke_at_every_node=False,
):
    d, graphs = network.distance, all_graphs(network.n)
    hub_ends = is_hub[:, None].astype(int) + is_hub
    if allocation == "single":
        graphs = graphs[((graphs & (hub_ends == 1))[:, ~is_hub].sum(axis=2) == 1).all(axis=1)]
    if tree:
        graphs = graphs[(graphs & (hub_ends == 2)).sum(axis=(1, 2)) == 2 * (is_hub.sum() - 1)]
    if not direct_links:
        graphs = graphs[~(graphs & (hub_ends == 0)).any(axis=(1, 2))]
    if spoke_at_every_node:
        graphs = graphs[(graphs & (hub_ends == 1)).any(axis=2).all(axis=1)]
    leg = np.where(graphs, np.where(hub_ends == 2, alpha * d, d), np.inf)
    path = np.where(np.eye(network.n, dtype=bool), 0.0, leg)
    for _ in range(is_hub.sum()):  # each pass allows one more hub on the way
        for hub in np.flatnonzero(is_hub):
            path = np.minimum(path, path[:, :, hub, None] + leg[:, None, hub])
    path = np.where(graphs & (hub_ends < 2), d, path)
    joined = np.isfinite(path).all(axis=(1, 2))
    building = graphs[joined] * np.where(hub_ends == 2, hub_link_rate, link_rate) * d / 2
    costs = (path[joined] * network.flow + building).sum(axis=(1, 2))
    return costs.min(initial=np.inf) + network.fixed_cost[is_hub].sum()
