"""A tree of clusters of nearby nodes, which lets one bound hold for many hub sets.

A family of hub sets is a sorted row of p clusters: one hub from each, and m different hubs from a cluster
that stands m times. Clusters 0 to n - 1 are the nodes themselves, so a row of those is a single hub set.
Only free sites are merged. An open hub stands for itself in every family, and a closed node is in none.
"""

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.search.jit import kernel


class ClusterTree:
    """Complete linkage: a cluster is never wider than one with a higher number.

    `leg` and `transfer` hold the shortest distances from any member of a cluster. No path is then longer
    than in any hub set of a family, so the node bound holds for the whole family, triangle inequality or not.
    """

    def __init__(self, distance: Floats, alpha: float, free: Ints) -> None:
        n, merges = len(distance), max(0, len(free) - 1)
        self.members = [[i] for i in range(n)]
        self.halves = np.zeros((n + merges, 2), dtype=np.int64)
        self.leg = np.concatenate([distance, np.empty((merges, n))])
        width = np.where(np.eye(len(free), dtype=bool), np.inf, distance[np.ix_(free, free)])
        cluster_at = free.tolist()
        for cluster in range(n, n + merges):
            a, b = divmod(int(width.argmin()), len(free))
            left, right = self.halves[cluster] = cluster_at[a], cluster_at[b]
            self.members.append(self.members[left] + self.members[right])
            self.leg[cluster] = np.minimum(self.leg[left], self.leg[right])
            width[a] = width[:, a] = np.maximum(width[a], width[b])
            width[b] = width[:, b] = np.inf
            cluster_at[a] = cluster
        self.transfer = alpha * np.array([self.leg[:, members].min(axis=1) for members in self.members])
        self.size = np.array([len(members) for members in self.members])
        self.root = max(cluster_at, default=-1)  # the cluster of all free sites, if there are any

    def cheapest(self, hub_cost: Floats, p: int) -> Floats:
        """For each cluster, its members' p smallest hub costs in order."""
        table = np.zeros((len(self.members), p))
        for cluster, members in enumerate(self.members):
            table[cluster, : len(members)] = np.sort(hub_cost[members])[:p]
        return table


@kernel
def split(families: Ints, halves: Ints, size: Ints) -> tuple[Ints, Ints]:
    """Branch: divide the hubs of each family's widest cluster between its halves in every way.

    Each hub set of a family is in exactly one child. Also returns each child's parent.
    """
    p = families.shape[1]
    children = np.empty((len(families) * (p + 1), p), np.int64)
    parent, made = np.empty(len(children), np.int64), 0
    for row in range(len(families)):
        widest, hubs = families[row, p - 1], 0
        for k in range(p):
            hubs += families[row, k] == widest
        left, right = halves[widest, 0], halves[widest, 1]
        for to_left in range(max(0, hubs - size[right]), min(hubs, size[left]) + 1):
            for k in range(p):
                dealt = k - (p - hubs)
                _insert(
                    children, made, k, families[row, k] if dealt < 0 else left if dealt < to_left else right
                )
            parent[made] = row
            made += 1
    return children[:made], parent[:made]


@kernel
def _insert(rows: Ints, row: int, length: int, cluster: int) -> None:
    while length > 0 and rows[row, length - 1] > cluster:
        rows[row, length] = rows[row, length - 1]
        length -= 1
    rows[row, length] = cluster


@kernel
def least_hub_costs(families: Ints, cheapest: Floats) -> Floats:
    """The smallest sum of hub costs in each family: m hubs of a cluster cost at least its m smallest."""
    total = np.zeros(len(families))
    for row in range(len(families)):
        rank = 0
        for k in range(families.shape[1]):
            rank = rank + 1 if k > 0 and families[row, k] == families[row, k - 1] else 0
            total[row] += cheapest[families[row, k], rank]
    return total
