"""The tabu search of Karimi, Bashiri and Nickel (2016), Figure 4.

Each of (p − 1)·n rounds makes (n − p)^p random shifts, one after another. A shift swaps a hub for a
non-hub, and is passed over if it is among the ⌊n/3⌋ that are tabu. A hub set is scored by the paper's
allocation rule: node i prefers the hub k with the least TC_ik = Σ_l Σ_j Σ_m w_ij C_ikmj^l.

Where the paper is unclear, we choose:

- Its rule ignores capacity and the deadline. Nodes choose in order of falling outflow, and each takes its
  most preferred hub that has room and keeps it on time with the nodes before it. If there is none, the hub
  set counts as infeasible.
- The walk may start at and pass through infeasible sets; only feasible ones are recorded.
- A round starts from the best set of the round before, and undoing the shift that led there becomes tabu.
  Line 24, "clear tabu list", drops only the oldest entry: else the list's size would mean nothing.
- With p = 1 the formula gives no rounds, so there are n.

Scores are remembered, since the walk meets the same sets again and again. That changes only the time.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.arrays import Floats, Ints
from hubsweep.solvers.jit import kernel
from hubsweep.solvers.multimodal_cover.instance import COMBINATIONS, Instance
from hubsweep.solvers.multimodal_cover.obstacles import plain_obstacle
from hubsweep.solvers.multimodal_cover.options import TabuOptions
from hubsweep.solvers.multimodal_cover.solution import MultimodalDesign
from hubsweep.solvers.multimodal_cover.tariff import Data, design_cost, kernel_data, trip_cost
from hubsweep.solvers.result import Result
from hubsweep.solvers.run import Run

MEMORY = 1 << 16
"""How many scores are remembered."""

PAIRS_PER_CALL = 10_000_000
"""The work between two looks at the clock."""


class Walk(NamedTuple):
    nodes: Ints  # the p hubs, then the other nodes
    order: Ints  # the order in which nodes choose their hubs
    near_rate: Floats  # TC_ik is near_rate[i]·d_ik + link_rate[i]·(k's mean link), up to terms without k
    link_rate: Floats
    tabu: Ints  # rows of (leaving, entering)
    keys: Ints  # a hub set's key is the exclusive or of its nodes' keys
    known_key: Ints
    known_cost: Floats
    best_nodes: Ints  # the round's best set,
    best_shift: Ints  # and the shift that would undo the step to it


def solve(instance: Instance, options: TabuOptions, run: Run) -> Result:
    if obstacle := plain_obstacle(instance):
        return Result(message=obstacle)
    n, p, data = instance.network.n, instance.p, kernel_data(instance)
    walk = _new_walk(instance, n // 3 if options.tabu_size is None else options.tabu_size, run.rng)
    shifts = 0 if p == n else options.shifts or (n - p) ** p
    hub_of = np.empty(n, dtype=np.int64)
    best, design, rounds = np.inf, None, 0

    def record(nodes: Ints) -> None:
        nonlocal best, design
        if (cost := _allocate(data, walk, nodes[:p], hub_of)) < best:
            best, design = cost, MultimodalDesign(hub_of=tuple(hub_of.tolist()))
            run.report(design, best)

    record(walk.nodes)
    while rounds < (options.iterations or max(p - 1, 1) * n) and not run.expired:
        round_best, left = np.inf, shifts
        while left and not run.expired:
            count = min(left, max(1, PAIRS_PER_CALL // n**2))
            leaving, entering = run.rng.integers(p, size=count), run.rng.integers(p, n, size=count)
            round_best = _shift(data, walk, p, leaving, entering, round_best)
            left -= count
            if round_best < best:
                record(walk.best_nodes)
        if round_best < np.inf:
            walk.nodes[:] = walk.best_nodes
            if len(walk.tabu):
                walk.tabu[rounds % len(walk.tabu)] = walk.best_shift
        rounds += 1
    return Result(design, None if design is None else best, iterations=rounds)


def _new_walk(instance: Instance, tabu_size: int, rng: np.random.Generator) -> Walk:
    n, params, flow = instance.network.n, instance.params, instance.network.flow
    first, middle, last = np.sum(
        [[params.fast_cost if digit == "1" else 1.0 for digit in row] for row in COMBINATIONS[params.modes]],
        axis=0,
    )
    downward, upward = np.tril(flow, -1).sum(axis=1), np.triu(flow, 1).sum(axis=1)
    return Walk(
        nodes=rng.permutation(n),
        order=np.argsort(-instance.outflow, kind="stable"),
        near_rate=first * downward + last * upward,
        link_rate=middle * (downward + upward),
        tabu=np.full((min(tabu_size, n * n), 2), -1),
        keys=rng.integers(1, 2**62, size=n),
        known_key=np.zeros(MEMORY, dtype=np.int64),
        known_cost=np.zeros(MEMORY),
        best_nodes=np.zeros(n, dtype=np.int64),
        best_shift=np.zeros(2, dtype=np.int64),
    )


@kernel
def _shift(data: Data, walk: Walk, p: int, leaving: Ints, entering: Ints, best: float) -> float:
    """Lines 8 to 17, for the given places in `walk.nodes`. Returns the round's best cost so far."""
    nodes, keys, tabu = walk.nodes, walk.keys, walk.tabu
    hub_of = np.empty(len(nodes), dtype=np.int64)
    key = 0
    for a in range(p):
        key ^= keys[nodes[a]]
    for step in range(len(leaving)):
        old, new = nodes[leaving[step]], nodes[entering[step]]
        forbidden = False
        for row in range(len(tabu)):
            forbidden |= tabu[row, 0] == old and tabu[row, 1] == new
        if forbidden:
            continue
        nodes[leaving[step]], nodes[entering[step]] = new, old
        key ^= keys[old] ^ keys[new]
        slot = key % MEMORY
        if walk.known_key[slot] != key:
            walk.known_key[slot], walk.known_cost[slot] = key, _allocate(data, walk, nodes[:p], hub_of)
        if walk.known_cost[slot] < best:
            best = walk.known_cost[slot]
            walk.best_shift[0], walk.best_shift[1] = new, old
            for i in range(len(nodes)):
                walk.best_nodes[i] = nodes[i]
    return best


@kernel
def _allocate(data: Data, walk: Walk, hubs: Ints, hub_of: Ints) -> float:
    """Fill `hub_of` by the allocation rule and return the design's cost, infinite if the rule fails."""
    p, distance = len(hubs), data.distance
    room, mean_link, radius = np.empty(p), np.zeros(p), np.zeros(p)
    hub_of[:] = -1
    for a, k in enumerate(hubs):
        hub_of[k], room[a] = k, data.room[k] - data.outflow[k]
        if room[a] < 0:
            return np.inf
        for m in hubs:
            mean_link[a] += data.link[k, m] / p
    for i in walk.order:
        if hub_of[i] >= 0:
            continue
        choice, least = 0, (np.inf, np.inf, 0)
        for a, k in enumerate(hubs):
            # Ties go to the nearer hub, then the lower number, so a set's score ignores the hubs' order.
            rank = (walk.near_rate[i] * distance[i, k] + walk.link_rate[i] * mean_link[a], distance[i, k], k)
            if rank < least and data.outflow[i] <= room[a] and _on_time(data, hubs, radius, i, k):
                choice, least = a, rank
        if least[0] == np.inf:
            return np.inf
        hub_of[i] = hubs[choice]
        room[choice] -= data.outflow[i]
        radius[choice] = max(radius[choice], distance[i, hubs[choice]])
    return design_cost(data, hub_of)


@kernel
def _on_time(data: Data, hubs: Ints, radius: Floats, i: int, k: int) -> bool:
    """Whether i, at hub k, reaches the farthest node so far of each hub. All `modes` allow 111."""
    for b, m in enumerate(hubs):
        if trip_cost(data.down, 1.0, data.distance[i, k], data.link[k, m], radius[b]) == np.inf:
            return False
    return True
