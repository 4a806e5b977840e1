"""The tabu search of Karimi, Bashiri and Nickel (2016), Figure 4.

Each of (p − 1)·n rounds makes (n − p)^p random shifts, one after another. A shift swaps a hub for a
non-hub, and is passed over if it is among the ⌊n/3⌋ that are tabu. A hub set is scored by the paper's
allocation rule: node i prefers the hub k with the least TC_ik = Σ_l Σ_j Σ_m w_ij C_ikmj^l.

Where the paper is unclear, we choose:

- Its rule ignores capacity and the deadline. Nodes choose in order of what their second choice would lose
  per unit of outflow, and each takes its most preferred hub that it fits and that keeps it on time with
  the nodes before it. If there is none, the hub set counts as infeasible. `repair = false` is the
  literal rule: every node takes its first choice, and a hub set that this makes infeasible is rejected.
- Its text asks for a hub set's cheapest allocation, but its rule cannot see which pairs must pay for fast
  legs. So single nodes then change hubs while that lowers the cost. `reallocate = false` leaves this out.
- The search may start at and pass through infeasible sets; only feasible ones are recorded. Line 2 asks
  for a feasible start, without saying how to find one.
- There is no aspiration criterion and there are no restarts. The text names both, and Figure 4 has neither.
- A round starts from the best set of the round before, and undoing the shift that led there becomes tabu.
  Line 24, "clear tabu list", drops only the oldest entry: else the list's size would mean nothing.
- With p = 1 the formula gives no rounds, so there are n.

With sites, a shift swaps a hub that need not be open for a candidate, and (n − p)^p counts only those.

Scores are cached, since the search meets the same sets again and again. That changes only the time.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.multimodal_cover.design import design_of
from hubsweep.solvers.multimodal_cover.heuristics.allocation_rule import (
    AllocationRule,
    allocate,
    allocation_rule,
)
from hubsweep.solvers.multimodal_cover.instance import Instance
from hubsweep.solvers.multimodal_cover.options import TabuOptions
from hubsweep.solvers.multimodal_cover.presolve import infeasibility_reason
from hubsweep.solvers.multimodal_cover.problem_data import ProblemData, problem_data
from hubsweep.solvers.search.incumbent import Incumbent
from hubsweep.solvers.search.jit import kernel
from hubsweep.solvers.search.site_order import open_first

CACHE_SIZE = 1 << 18
"""How many scores are cached."""

PAIRS_PER_CALL = 10_000_000
"""The work between two checks of the time limit."""


class TabuState(NamedTuple):
    nodes: Ints  # the p hubs, the open ones first, then the other candidates
    tabu: Ints  # rows of (leaving, entering)
    keys: Ints  # Zobrist hashing: a hub set's key is the exclusive or of its nodes' keys
    cached_key: Ints
    cached_cost: Floats
    best_nodes: Ints  # the round's best set,
    best_shift: Ints  # and the shift that would undo the step to it


def solve(instance: Instance, options: TabuOptions, run: Run) -> Result:
    if reason := infeasibility_reason(instance):
        return Result(message=reason)
    n, p, data = instance.network.n, instance.p, problem_data(instance)
    rule = allocation_rule(instance, options.reallocate, options.repair)
    nodes, fixed = open_first(instance.sites, run.rng.permutation(n)), len(instance.sites.open)
    state = _new_state(n, nodes, n // 3 if options.tabu_size is None else options.tabu_size, run.rng)
    shifts = (options.shifts or (len(nodes) - p) ** (p - fixed)) if fixed < p < len(nodes) else 0
    hub_of = np.empty(n, dtype=np.int64)
    incumbent, rounds = Incumbent(run, design_of), 0

    def record(nodes: Ints) -> None:
        cost = allocate(data, rule, nodes[:p], hub_of)
        incumbent.offer(hub_of.copy(), cost)

    record(state.nodes)
    while rounds < (options.iterations or max(p - 1, 1) * n) and not run.expired:
        round_best, left = np.inf, shifts
        while left and not run.expired:
            count = min(left, max(1, PAIRS_PER_CALL // n**2))
            leaving = run.rng.integers(fixed, p, size=count)
            entering = run.rng.integers(p, len(nodes), size=count)
            round_best = _shift(data, rule, state, p, leaving, entering, round_best)
            left -= count
            if round_best < incumbent.upper_bound:
                record(state.best_nodes)
        if round_best < np.inf:
            state.nodes[:] = state.best_nodes
            if len(state.tabu):
                state.tabu[rounds % len(state.tabu)] = state.best_shift
        rounds += 1
    return Result(incumbent.design, incumbent.objective, iterations=rounds)


def _new_state(n: int, nodes: Ints, tabu_size: int, rng: np.random.Generator) -> TabuState:
    return TabuState(
        nodes=nodes,
        tabu=np.full((min(tabu_size, n * n), 2), -1),
        keys=rng.integers(1, 2**62, size=n),
        cached_key=np.zeros(CACHE_SIZE, dtype=np.int64),
        cached_cost=np.zeros(CACHE_SIZE),
        best_nodes=np.zeros_like(nodes),
        best_shift=np.zeros(2, dtype=np.int64),
    )


@kernel
def _shift(
    data: ProblemData,
    rule: AllocationRule,
    state: TabuState,
    p: int,
    leaving: Ints,
    entering: Ints,
    best: float,
) -> float:
    """Lines 8 to 17, for the given places in `state.nodes`. Returns the round's best cost so far."""
    nodes, keys, tabu = state.nodes, state.keys, state.tabu
    hub_of = np.empty(len(keys), dtype=np.int64)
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
        slot = key % CACHE_SIZE
        if state.cached_key[slot] != key:
            state.cached_key[slot], state.cached_cost[slot] = key, allocate(data, rule, nodes[:p], hub_of)
        if state.cached_cost[slot] < best:
            best = state.cached_cost[slot]
            state.best_shift[0], state.best_shift[1] = new, old
            for i in range(len(nodes)):
                state.best_nodes[i] = nodes[i]
    return best
