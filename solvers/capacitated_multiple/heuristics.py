"""The local search of Almeida, Senne and Yanasse (2013), section 4.

Each pair has one route. The four moves are tried in turn, each on random nodes or pairs, and kept if they
improve. The paper gives no size for its penalty on overloads: here any overload outweighs any cost.
The moves open only candidates, and never close a hub that must be open.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.capacitated_multiple.design import CapacitatedDesign
from hubsweep.solvers.capacitated_multiple.instance import ROUNDING, Instance, ProblemData
from hubsweep.solvers.capacitated_multiple.options import HillClimbOptions
from hubsweep.solvers.capacitated_multiple.presolve import design_without_flow, infeasibility
from hubsweep.solvers.capacitated_multiple.routing.greedy import feasible_prefix, greedy_routing
from hubsweep.solvers.capacitated_multiple.routing.lagrangian_bound import entry_costs, lagrangian_cost
from hubsweep.solvers.capacitated_multiple.routing.transportation import route
from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.search.jit import inner_kernel, kernel
from hubsweep.solvers.search.site_order import open_first

RELOCATE_HUB, ADD_HUB, DELETE_HUB, SWAP_ROUTE = range(4)
MOVES_PER_CALL = 100


class ClimbState(NamedTuple):
    """`nodes` holds the candidates, the p hubs first. Pair (i, j) goes over `first[i, j]` and `last[i, j]`.

    `load` is by node, and `score` holds the total overload and the cost.
    """

    nodes: Ints
    first: Ints
    last: Ints
    load: Floats
    score: Floats


def solve(instance: Instance, options: HillClimbOptions, run: Run) -> Result:
    if reason := infeasibility(instance):
        return Result(message=reason)
    data = instance.data
    if data.min_capacity == 0:
        return Result(design_without_flow(instance), iterations=0)
    nodes, fixed = open_first(instance.sites, run.rng.permutation(instance.n)), len(instance.sites.open)
    p = len(feasible_prefix(data, nodes, at_least=fixed))
    state = start_at(data, nodes, p)
    design, reported, done = None, np.inf, 0
    while True:
        overload, cost = state.score
        if overload == 0 and cost < reported:
            design, reported = _design(data, state, p), cost
            run.report(design)
        if done == options.iterations or run.expired:
            break
        draws = run.rng.random((min(MOVES_PER_CALL, options.iterations - done), 2))
        p = climb(data, state, p, fixed, done, draws)
        done += len(draws)
    repaired = design is None
    if design is None:  # whole flows on their cheapest routes did not fit; split flows do
        hubs = feasible_prefix(data, nodes, at_least=p)
        design = (route(data, hubs, should_stop=lambda _: run.expired) or greedy_routing(data, hubs)).design()
    return Result(design, iterations=done, details={"repaired": repaired})


def starting_design(instance: Instance, options: HillClimbOptions, run: Run) -> CapacitatedDesign:
    """The hill climb's design for a feasible instance, reported to `run`."""
    design = solve(instance, options, run).design
    assert isinstance(design, CapacitatedDesign)
    run.report(design)
    return design


def start_at(data: ProblemData, nodes: Ints, p: int) -> ClimbState:
    """The first `p` of `nodes` as hubs, with every pair on its cheapest route."""
    n = len(data.flow)
    first, last = np.zeros((2, n, n), dtype=np.int64)
    state = ClimbState(nodes, first, last, np.zeros(n), np.full(2, np.inf))
    _try_hubs(data, state, nodes[:p])
    return state


def _design(data: ProblemData, state: ClimbState, p: int) -> CapacitatedDesign:
    hubs = state.nodes[:p]
    return CapacitatedDesign.from_amounts(hubs, (state.first == hubs[:, None, None]) * data.flow)


@kernel
def climb(data: ProblemData, state: ClimbState, p: int, fixed: int, done: int, draws: Floats) -> int:
    """Try one move for each two random numbers in `draws`. The first `fixed` hubs stay. Return the new p."""
    n, candidates = len(data.flow), len(state.nodes)
    for step in range(len(draws)):
        move = (done + step) % 4
        hub, other = fixed + int(draws[step, 0] * (p - fixed)), p + int(draws[step, 1] * (candidates - p))
        if move == RELOCATE_HUB and fixed < p < candidates:
            p = _try_exchange(data, state, hub, other, p, p)
        elif move == ADD_HUB and p < candidates:
            p = _try_exchange(data, state, p, other, p, p + 1)
        elif move == DELETE_HUB and p > max(1, fixed):
            p = _try_exchange(data, state, hub, p - 1, p, p - 1)
        elif move == SWAP_ROUTE:
            _try_swap(data, state, int(draws[step, 0] * n * n), int(draws[step, 1] * n * n))
    return p


@kernel
def _try_exchange(data: ProblemData, state: ClimbState, a: int, b: int, p: int, new_p: int) -> int:
    """Exchange two places of `nodes` and take the first `new_p` as hubs, if that is better."""
    nodes = state.nodes
    nodes[a], nodes[b] = nodes[b], nodes[a]
    if _try_hubs(data, state, nodes[:new_p]):
        return new_p
    nodes[a], nodes[b] = nodes[b], nodes[a]
    return p


@kernel
def _try_hubs(data: ProblemData, state: ClimbState, hubs: Ints) -> bool:
    head, tail = entry_costs(data, hubs)
    load = np.zeros(len(hubs))
    cost, overload = lagrangian_cost(data.flow, head, tail, np.zeros(len(hubs)), load), 0.0
    for h in range(len(hubs)):
        cost += data.fixed_cost[hubs[h]]
        overload += _overload(data, hubs[h], load[h])
    if not _accept(state.score, overload, cost):
        return False
    for h in range(len(hubs)):
        state.load[hubs[h]] = load[h]
    _take_cheapest_routes(data, state, hubs, head, tail)
    return True


@inner_kernel
def _take_cheapest_routes(
    data: ProblemData, state: ClimbState, hubs: Ints, head: Floats, tail: Floats
) -> None:
    for i in range(len(data.flow)):
        for j in range(len(data.flow)):
            best = 0
            for h in range(len(hubs)):
                best = h if head[h, i] + tail[h, j] < head[best, i] + tail[best, j] else best
            k = l = hubs[best]
            for hub in hubs:
                if data.transfer[k, hub] + data.deliver[hub, j] < data.transfer[k, l] + data.deliver[l, j]:
                    l = hub
            state.first[i, j], state.last[i, j] = k, l


@inner_kernel
def _try_swap(data: ProblemData, state: ClimbState, pair: int, other: int) -> None:
    """Let two pairs, numbered row by row, take each other's hubs, if that is better."""
    _, first, last, load, score = state
    n = len(load)
    i, j, r, s = pair // n, pair % n, other // n, other % n
    k, l, g, h = first[i, j], last[i, j], first[r, s], last[r, s]
    cost = score[1] + data.flow[i, j] * (_unit_cost(data, i, g, h, j) - _unit_cost(data, i, k, l, j))
    cost += data.flow[r, s] * (_unit_cost(data, r, k, l, s) - _unit_cost(data, r, g, h, s))
    moved = 0.0 if k == g else data.flow[i, j] - data.flow[r, s]
    relief = _overload(data, k, load[k]) - _overload(data, k, load[k] - moved)
    relief += _overload(data, g, load[g]) - _overload(data, g, load[g] + moved)
    noise = ROUNDING * data.min_capacity
    overload = score[0] if abs(relief) <= noise else score[0] - relief
    if _accept(score, overload if overload > noise else 0.0, cost):
        first[i, j], last[i, j], first[r, s], last[r, s] = g, h, k, l
        load[k] -= moved
        load[g] += moved


@inner_kernel
def _unit_cost(data: ProblemData, i: int, k: int, l: int, j: int) -> float:
    return data.collect[i, k] + data.transfer[k, l] + data.deliver[l, j]


@inner_kernel
def _overload(data: ProblemData, hub: int, load: float) -> float:
    excess = load - data.capacity[hub]
    return excess if excess > ROUNDING * data.min_capacity else 0.0


@inner_kernel
def _accept(score: Floats, overload: float, cost: float) -> bool:
    better = overload < score[0] or (overload == score[0] and cost < score[1])
    if better:
        score[0], score[1] = overload, cost
    return better
