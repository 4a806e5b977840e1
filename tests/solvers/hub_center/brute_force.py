"""The p-hub centre by enumeration, from its definition."""

from itertools import combinations, product

import numpy as np


def optimum(instance):
    sites = instance.sites
    return min(
        radius(instance, [*sites.open, *others])
        for others in combinations(sites.free, instance.p - len(sites.open))
    )


def radius(instance, hubs):
    """The least longest trip with these hubs."""
    d, alpha, nodes = instance.network.distance, instance.params.alpha, np.arange(instance.n)
    counts = (nodes[:, None] != nodes) | instance.params.self_trips
    if not instance.single:
        lengths = np.min([d[:, k, None] + alpha * d[k, l] + d[l] for k in hubs for l in hubs], axis=0)
        return float((lengths * counts).max())
    hub_of = np.array(list(product(*([i] if i in hubs else hubs for i in nodes))))
    k, l = hub_of[:, :, None], hub_of[:, None, :]
    lengths = d[nodes[:, None], k] + alpha * d[k, l] + d[l, nodes]
    return float((lengths * counts).max(axis=(1, 2)).min())
