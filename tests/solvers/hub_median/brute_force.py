"""The optimum of a tiny instance by trying every design. It shares no code with the checker or a method."""

import math
from itertools import combinations, product

import numpy as np


def optimum(instance):
    """The least cost, or infinity if there is no design."""
    sites, p = instance.sites, instance.params.p
    hub_sets = (
        list(hubs)
        for size in ([p] if p else range(1, instance.n + 1))
        for hubs in combinations(sites.candidates.tolist(), size)
        if set(sites.open.tolist()) <= set(hubs)
    )
    routing = _single if instance.params.allocation == "single" else _multiple
    fixed = instance.network.fixed_cost if instance.params.fixed_costs else np.zeros(instance.n)
    return min((routing(instance, hubs) + fixed[hubs].sum() for hubs in hub_sets), default=math.inf)


def _unit_costs(instance):
    """cost[i, k, l, j]"""
    params, d = instance.params, instance.network.distance
    return params.collect * d[:, :, None, None] + params.alpha * d[:, :, None] + params.distribute * d


def _multiple(instance, hubs):
    return (instance.network.flow * _unit_costs(instance)[:, hubs][:, :, hubs].min(axis=(1, 2))).sum()


def _single(instance, hubs):
    network, nodes = instance.network, np.arange(instance.n)
    hub_of = np.array(list(product(*([i] if i in hubs else hubs for i in nodes))))
    if instance.params.capacitated:
        for k in hubs:
            hub_of = hub_of[(hub_of == k) @ network.flow.sum(axis=1) <= network.capacity[k] * (1 + 1e-9)]
    unit = _unit_costs(instance)[nodes[:, None], hub_of[:, :, None], hub_of[:, None, :], nodes]
    return (unit * network.flow).sum(axis=(1, 2)).min(initial=math.inf)
