"""Families as records, and the calls that search below them."""

import numpy as np
from numpy.typing import NDArray

from hubsweep.solvers.core.arrays import Bools, Ints
from hubsweep.solvers.multiperiod_cover.exact.families.clusters import CLOSED, HubCosts
from hubsweep.solvers.multiperiod_cover.exact.families.depth_first import (
    Cover,
    Layers,
    Rows,
    Workspace,
    search,
)
from hubsweep.solvers.multiperiod_cover.exact.families.fixing import Cutoff
from hubsweep.solvers.multiperiod_cover.exact.families.losses import Lengths
from hubsweep.solvers.multiperiod_cover.exact.families.shares import Shares
from hubsweep.solvers.multiperiod_cover.exact.period import Period
from hubsweep.solvers.multiperiod_cover.exact.search_params import SearchParams
from hubsweep.solvers.multiperiod_cover.exact.step_function import StepFunction
from hubsweep.solvers.multiperiod_cover.instance import Instance

Families = NDArray[np.void]
"""Records with the fields of `Rows`, and `sweeps` for a single set's next dual descent."""

FIRST_SWEEPS = 8

LAYER_BYTES = 2e8
"""The most memory for the losses of all depths."""

CALL_EFFORT = 16
"""A call computes its first losses from nothing, which takes about as long as this many bounds."""


def root_family(period: Period) -> Families:
    """The open hubs are one cluster, and the free sites another."""
    n, p, sites = period.instance.n, period.p, period.instance.sites
    kind = [("cluster_of", np.int16, (n,)), ("quota", np.int16, (p,)), ("multiplier", np.float32, (n,))]
    root = np.zeros(1, dtype=[*kind, ("bound", float), ("cost", float), ("sweeps", np.int64)])
    root["cluster_of"], root["bound"], root["cost"], root["sweeps"] = (
        CLOSED,
        period.total,
        period.least,
        FIRST_SWEEPS,
    )
    parts = [(sites.open, len(sites.open)), (sites.free, p - len(sites.open))]
    for cluster, (members, quota) in enumerate(part for part in parts if part[1] > 0):
        root["cluster_of"][0, members], root["quota"][0, cluster] = cluster, quota
    return root


def is_single(families: Families) -> Bools:
    """Whether each family is one hub set."""
    return (families["cluster_of"] != CLOSED).sum(axis=1) == families["quota"].shape[1]


def hub_sets(singles: Families) -> Ints:
    return np.nonzero(singles["cluster_of"] != CLOSED)[1].reshape(singles["quota"].shape)


class Explorer:
    """Searches families for all periods, which have the same lengths and learn the same shares."""

    def __init__(self, instance: Instance, params: SearchParams) -> None:
        n = instance.n
        self.params, self.distance = params, np.array(instance.network.distance, dtype=float, order="C")
        self.lengths = Lengths.of(self.distance, instance.params.alpha, instance.radius)
        self.shares = Shares(n, params.samples_per_step)
        self.layers = Layers.empty(
            max(2, min(params.max_depth, int(LAYER_BYTES / (12 * n**2)))), self.lengths
        )
        self.effort = params.bounds_per_step or int(np.clip(1e8 / n**2, 16, 8192))

    def explore(
        self, period: Period, families: Families, cutoff: StepFunction, margin: float = 0.0, dive: bool = True
    ) -> Families:
        """Search the families in turn, for one step. Returns families that hold each set above `cutoff`.

        Single sets, and parts at most `margin` above the cutoff, are not searched. Without `dive` no part
        is: that lowers the highest bounds soonest.
        """
        n, p, depths = period.instance.n, period.p, len(self.layers.loss)
        limit = min(self.params.bounds_per_call, self.effort) if dive else 0
        path, left = Rows.empty(depths, n, p), Rows.empty(limit + depths * (p + 1), n, p)
        work, node_weight = Workspace.empty(self.lengths, p), period.weight.sum(axis=1)
        costs = HubCosts(period.hub_cost, period.hub_cost.argsort(kind="stable"), period.base)
        # No design costs less than `least`, so the cutoff there holds for every lower bound on a cost.
        flows = np.maximum(cutoff.flows, cutoff.at(period.least))
        steps = Cutoff(cutoff.costs, flows, margin)
        stack, done, effort = [families], [], 0
        while stack and effort < self.effort and not period.run.expired:
            waiting = stack.pop()
            if len(waiting) > 1:
                stack.append(waiting[1:])
            for name in Rows._fields:
                getattr(path, name)[0] = waiting[name][0]
            cover = Cover(self.shares.of(period.weight), period.total, node_weight, self.lengths, costs)
            made, bounded, samples = search(
                cover, self.distance, steps, limit, path, self.layers, work, self.shares.misses, left
            )
            self.shares.step(samples)
            period.families_bounded += bounded
            effort += bounded + CALL_EFFORT
            if made:
                parts = np.empty(made, families.dtype)
                for name in Rows._fields:
                    parts[name] = getattr(left, name)[:made]
                parts["cost"], parts["sweeps"] = period.at_least(parts["cost"]), FIRST_SWEEPS
                deeper = dive & ~is_single(parts) & (parts["bound"] - cutoff.at(parts["cost"]) > margin)
                done.append(parts[~deeper])
                if deeper.any():
                    stack.append(parts[deeper])
        return np.concatenate([families[:0], *done, *reversed(stack)], dtype=families.dtype)
