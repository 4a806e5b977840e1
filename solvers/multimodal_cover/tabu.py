"""The tabu search of Karimi, Bashiri and Nickel (2016), Figure 4.

Each of (p − 1)·n rounds makes (n − p)^p random shifts, one after another. A shift swaps a hub for a
non-hub, and is passed over if it is among the ⌊n/3⌋ that are tabu. A hub set is scored by the paper's
allocation rule: node i prefers the hub k with the least TC_ik = Σ_l Σ_j Σ_m w_ij C_ikmj^l.

Where the paper is unclear, we choose:

- Its rule ignores capacity and the deadline. Nodes choose in order of what their second choice would lose
  per unit of outflow, and each takes its most preferred hub that has room and keeps it on time with the
  nodes before it. If there is none, the hub set counts as infeasible.
- Its text asks for a hub set's cheapest allocation, but its rule cannot see which pairs must pay for fast
  legs. So single nodes then change hubs while that lowers the cost. `reallocate = false` leaves this out.
- The walk may start at and pass through infeasible sets; only feasible ones are recorded.
- A round starts from the best set of the round before, and undoing the shift that led there becomes tabu.
  Line 24, "clear tabu list", drops only the oldest entry: else the list's size would mean nothing.
- With p = 1 the formula gives no rounds, so there are n.

Scores are remembered, since the walk meets the same sets again and again. That changes only the time.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.multimodal_cover.instance import Instance
from hubsweep.solvers.multimodal_cover.obstacles import plain_obstacle
from hubsweep.solvers.multimodal_cover.options import TabuOptions
from hubsweep.solvers.multimodal_cover.solution import MultimodalDesign
from hubsweep.solvers.multimodal_cover.tabu_allocation import Rule, allocate, allocation_rule
from hubsweep.solvers.multimodal_cover.tariff import Data, kernel_data
from hubsweep.solvers.search.jit import kernel

MEMORY = 1 << 18
"""How many scores are remembered."""

PAIRS_PER_CALL = 10_000_000
"""The work between two looks at the clock."""


class Walk(NamedTuple):
    nodes: Ints  # the p hubs, then the other nodes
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
    rule = allocation_rule(instance, options.reallocate)
    walk = _new_walk(n, n // 3 if options.tabu_size is None else options.tabu_size, run.rng)
    shifts = 0 if p == n else options.shifts or (n - p) ** p
    hub_of = np.empty(n, dtype=np.int64)
    best, design, rounds = np.inf, None, 0

    def record(nodes: Ints) -> None:
        nonlocal best, design
        if (cost := allocate(data, rule, nodes[:p], hub_of)) < best:
            best, design = cost, MultimodalDesign(hub_of=tuple(hub_of.tolist()))
            run.report(design, best)

    record(walk.nodes)
    while rounds < (options.iterations or max(p - 1, 1) * n) and not run.expired:
        round_best, left = np.inf, shifts
        while left and not run.expired:
            count = min(left, max(1, PAIRS_PER_CALL // n**2))
            leaving, entering = run.rng.integers(p, size=count), run.rng.integers(p, n, size=count)
            round_best = _shift(data, rule, walk, p, leaving, entering, round_best)
            left -= count
            if round_best < best:
                record(walk.best_nodes)
        if round_best < np.inf:
            walk.nodes[:] = walk.best_nodes
            if len(walk.tabu):
                walk.tabu[rounds % len(walk.tabu)] = walk.best_shift
        rounds += 1
    return Result(design, None if design is None else best, iterations=rounds)


def _new_walk(n: int, tabu_size: int, rng: np.random.Generator) -> Walk:
    return Walk(
        nodes=rng.permutation(n),
        tabu=np.full((min(tabu_size, n * n), 2), -1),
        keys=rng.integers(1, 2**62, size=n),
        known_key=np.zeros(MEMORY, dtype=np.int64),
        known_cost=np.zeros(MEMORY),
        best_nodes=np.zeros(n, dtype=np.int64),
        best_shift=np.zeros(2, dtype=np.int64),
    )


@kernel
def _shift(data: Data, rule: Rule, walk: Walk, p: int, leaving: Ints, entering: Ints, best: float) -> float:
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
            walk.known_key[slot], walk.known_cost[slot] = key, allocate(data, rule, nodes[:p], hub_of)
        if walk.known_cost[slot] < best:
            best = walk.known_cost[slot]
            walk.best_shift[0], walk.best_shift[1] = new, old
            for i in range(len(nodes)):
                walk.best_nodes[i] = nodes[i]
    return best
