"""Good hub sets to start from, by iterated local search. They only speed up the proof."""

from collections.abc import Iterator

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.multimodal_cover.exact.allocation_costs import AllocationCosts, set_bound
from hubsweep.solvers.multimodal_cover.problem_data import Modes, ProblemData, trip_cost
from hubsweep.solvers.search.jit import kernel, summing_kernel

PATIENCE = 20
"""Once a set is feasible, the search ends after this many perturbations in a row that gain nothing."""

Estimate = tuple[float, float]
"""How far a hub set is from feasible, then its cost."""


def iterated_local_search(
    data: ProblemData,
    costs: AllocationCosts,
    candidates: Ints,
    fixed: int,
    p: int,
    perturbations: int,
    run: Run,
) -> Iterator[Ints]:
    """Local optima under swaps of one hub, each better than the last, in at most a third of the time left.

    The first `fixed` candidates are open hubs and stay.
    """
    if fixed == p:
        yield candidates[:p].copy()
        return
    stop = run.elapsed + run.remaining / 3
    best_hubs, best = candidates[:p].copy(), (np.inf, np.inf)
    hubs = best_hubs.copy()
    fruitless = 0
    for _ in range(perturbations + 1):
        estimate, slot, idle = (np.inf, np.inf), fixed, 0
        while idle < p - fixed and run.elapsed < stop:
            improved = _best_swap(data, costs, hubs, slot, candidates, estimate)
            idle = 1 if improved < estimate else idle + 1
            estimate, slot = improved, slot + 1 if slot + 1 < p else fixed
        fruitless += 1
        if estimate < best:
            best_hubs, best, fruitless = hubs.copy(), estimate, 0
            yield best_hubs
        if fruitless >= PATIENCE and best[0] == 0:
            return
        others = np.setdiff1d(candidates, best_hubs)
        count = min(p - fixed, len(others), 2)
        hubs = np.concatenate([best_hubs[:fixed], run.rng.permutation(best_hubs[fixed:])])
        hubs[p - count :] = run.rng.choice(others, count, replace=False)


@kernel
def _best_swap(
    data: ProblemData, costs: AllocationCosts, hubs: Ints, slot: int, candidates: Ints, best: Estimate
) -> Estimate:
    """Put the best candidate in `hubs[slot]`, if it beats `best`."""
    choice = hubs[slot]
    for k in candidates:
        taken = False
        for a in range(len(hubs)):
            taken |= hubs[a] == k and a != slot
        if not taken:
            hubs[slot] = k
            estimate = _estimate(data, costs, hubs, best[1] if best[0] == 0 else np.inf)
            if estimate < best:
                choice, best = k, estimate
    hubs[slot] = choice
    return best


@kernel
def _estimate(data: ProblemData, costs: AllocationCosts, hubs: Ints, cutoff: float) -> Estimate:
    """The late pairs and the cost of the relaxation's allocation. A set with none ranks last."""
    n, choice, cost, capacity = len(data.outflow), costs.relaxed.choice, 0.0, 0.0
    for k in hubs:
        cost, capacity = cost + data.fixed_cost[k], capacity + data.capacity[k]
    reach = data.reach if cutoff < np.inf else np.inf  # until a set is on time, count the late pairs
    if set_bound(data, costs, hubs, reach, cutoff) >= cutoff:
        return float(n * n), -capacity
    far, links = np.empty(n), np.empty((len(hubs), n))
    late = 0.0
    for i in range(n):
        m = hubs[choice[i]]
        far[i] = data.distance[m, i]
        for a, k in enumerate(hubs):
            links[a, i] = data.link[m, k]
        row = _row_cost(data.down, data.weight[i], far[i], links[choice[i]], far[:i])
        late, cost = late + row[0], cost + row[1]
    return late, cost


@summing_kernel
def _row_cost(modes: Modes, weight: Floats, near: float, links: Floats, far: Floats) -> Estimate:
    late, total = 0.0, 0.0
    for j in range(len(far)):
        cost = trip_cost(modes, weight[j], near, links[j], far[j])
        late += 0.0 if cost < np.inf else 1.0
        total += cost if cost < np.inf else 0.0
    return late, total
