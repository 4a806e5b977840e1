"""Pairs of nodes grouped into commodities, by the clusters that their two ends lie in."""

import heapq
from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.incomplete_routing.problem_data import ProblemData


class Hierarchy(NamedTuple):
    """Nested clusters, each a range of `order`. Split number `split[a]` starts a cluster at place a."""

    order: Ints
    split: Ints


class Commodities(NamedTuple):
    """The `flow[i, j]` from cluster A to cluster B is the commodity `number[A, B]`, of total `weight`.

    A pair's two entries of `flow` add up to its flow in both directions. `clusters[commodity]` is A and B.
    `end_weight[0, i, B]` is the flow that starts at i for B, and `end_weight[1, j, A]` ends at j from A.
    """

    flow: Floats
    cluster: Ints
    number: Ints
    clusters: Ints
    weight: Floats
    end_weight: Floats


def hierarchy(data: ProblemData) -> Hierarchy:
    """Split the cluster with the most flow times diameter between its two farthest nodes, in turn."""
    n, flow = len(data.distance), data.weight.sum(axis=1)
    order, split = np.arange(n), np.zeros(n, np.int64)
    clusters = [(0.0, 0, n)]
    for number in range(1, n):
        _, first, end = heapq.heappop(clusters)
        nodes = order[first:end]
        distance = data.distance[np.ix_(nodes, nodes)]
        a, b = divmod(int(distance.argmax()), len(nodes))
        side = distance[a] - distance[b]
        order[first:end] = nodes[np.argsort(side, kind="stable")]
        middle = first + max(1, int((side < 0).sum()))
        split[middle] = number
        for low, high in ((first, middle), (middle, end)):
            if high - low > 1:
                part = order[low:high]
                spread = flow[part].sum() * data.distance[np.ix_(part, part)].max()
                heapq.heappush(clusters, (-spread, low, high))
    return Hierarchy(order, split)


def clustered(data: ProblemData, nested: Hierarchy, count: int) -> Commodities:
    """Each pair runs from its end that comes first in the hierarchy's order, so A is never after B."""
    place = np.argsort(nested.order)
    cluster = (np.cumsum(nested.split < count) - 1)[place]
    flow = np.where(place[:, None] < place, data.weight, 0.0)
    return _commodities(flow, cluster, np.column_stack(np.triu_indices(count)))


def rooted(data: ProblemData) -> Commodities:
    """Each pair is a commodity, and each node's cluster has the node's number."""
    n = len(data.distance)
    return _commodities(np.triu(data.weight), np.arange(n), np.column_stack(np.triu_indices(n)))


def _commodities(flow: Floats, cluster: Ints, clusters: Ints) -> Commodities:
    member, (a, b) = np.eye(cluster.max() + 1)[cluster], clusters.T
    end_weight = np.stack([flow @ member, flow.T @ member])
    number = np.zeros((member.shape[1],) * 2, np.int64)
    number[a, b] = np.arange(len(clusters))
    return Commodities(flow, cluster, number, clusters, (member.T @ end_weight[0])[a, b], end_weight)
