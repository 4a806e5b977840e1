"""The local search of Almeida, Senne and Yanasse (2013), section 4.

Each pair has one route. The four moves are tried in turn, each on random nodes or pairs, and kept if they
improve. The paper gives no size for its penalty on overloads: here any overload outweighs any cost.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.capacitated_multiple.greedy import fill, first_with_room
from hubsweep.solvers.capacitated_multiple.instance import ROUNDING, Instance, Legs
from hubsweep.solvers.capacitated_multiple.options import HillClimbOptions
from hubsweep.solvers.capacitated_multiple.prices import entry_costs, priced_cost
from hubsweep.solvers.capacitated_multiple.solution import CapacitatedDesign
from hubsweep.solvers.capacitated_multiple.transport import route
from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.search.jit import inner_kernel, kernel

RELOCATE_HUB, ADD_HUB, DELETE_HUB, SWAP_ROUTE = range(4)
MOVES_PER_CALL = 100


class Climber(NamedTuple):
    """The first p of `nodes` are hubs. Pair (i, j) goes over `first[i, j]` and `last[i, j]`.

    `load` is by node, and `score` holds the total overload and the cost.
    """

    nodes: Ints
    first: Ints
    last: Ints
    load: Floats
    score: Floats


def solve(instance: Instance, options: HillClimbOptions, run: Run) -> Result:
    if instance.shortage:
        return Result(message=instance.shortage)
    legs = instance.legs
    if legs.needed == 0:
        return Result(CapacitatedDesign(hubs=(), first_hub=()), iterations=0)
    nodes = run.rng.permutation(instance.network.n)
    p = len(first_with_room(legs, nodes))
    climber = start_at(legs, nodes, p)
    design, reported, done = None, np.inf, 0
    while True:
        overload, cost = climber.score
        if overload == 0 and cost < reported:
            design, reported = _design(legs, climber, p), cost
            run.report(design)
        if done == options.iterations or run.expired:
            break
        draws = run.rng.random((min(MOVES_PER_CALL, options.iterations - done), 2))
        p = climb(legs, climber, p, done, draws)
        done += len(draws)
    repaired = design is None
    if design is None:  # whole flows on their cheapest routes did not fit; split flows do
        hubs = first_with_room(legs, nodes, at_least=p)
        design = (route(legs, hubs, hopeless=lambda _: run.expired) or fill(legs, hubs)).design()
    return Result(design, iterations=done, details={"repaired": repaired})


def start_at(legs: Legs, nodes: Ints, p: int) -> Climber:
    """The first `p` of `nodes` as hubs, with every pair on its cheapest route."""
    n = len(nodes)
    first, last = np.zeros((2, n, n), dtype=np.int64)
    climber = Climber(nodes, first, last, np.zeros(n), np.full(2, np.inf))
    _try_hubs(legs, climber, nodes[:p])
    return climber


def _design(legs: Legs, climber: Climber, p: int) -> CapacitatedDesign:
    hubs = climber.nodes[:p]
    return CapacitatedDesign.from_amounts(hubs, (climber.first == hubs[:, None, None]) * legs.flow)


@kernel
def climb(legs: Legs, climber: Climber, p: int, done: int, draws: Floats) -> int:
    """Try one move for each two random numbers in `draws`. Return the number of hubs."""
    nodes = climber.nodes
    n = len(nodes)
    for step in range(len(draws)):
        move = (done + step) % 4
        hub, other = int(draws[step, 0] * p), p + int(draws[step, 1] * (n - p))
        if move == RELOCATE_HUB and p < n:
            p = _try_exchange(legs, climber, hub, other, p, p)
        elif move == ADD_HUB and p < n:
            p = _try_exchange(legs, climber, p, other, p, p + 1)
        elif move == DELETE_HUB and p > 1:
            p = _try_exchange(legs, climber, hub, p - 1, p, p - 1)
        elif move == SWAP_ROUTE:
            _try_swap(legs, climber, int(draws[step, 0] * n * n), int(draws[step, 1] * n * n))
    return p


@kernel
def _try_exchange(legs: Legs, climber: Climber, a: int, b: int, p: int, new_p: int) -> int:
    """Exchange two places of `nodes` and take the first `new_p` as hubs, if that is better."""
    nodes = climber.nodes
    nodes[a], nodes[b] = nodes[b], nodes[a]
    if _try_hubs(legs, climber, nodes[:new_p]):
        return new_p
    nodes[a], nodes[b] = nodes[b], nodes[a]
    return p


@kernel
def _try_hubs(legs: Legs, climber: Climber, hubs: Ints) -> bool:
    head, tail = entry_costs(legs, hubs)
    load = np.zeros(len(hubs))
    cost, overload = priced_cost(legs.flow, head, tail, np.zeros(len(hubs)), load), 0.0
    for h in range(len(hubs)):
        cost += legs.fixed_cost[hubs[h]]
        overload += _overload(legs, hubs[h], load[h])
    if not _accept(climber.score, overload, cost):
        return False
    for h in range(len(hubs)):
        climber.load[hubs[h]] = load[h]
    _take_cheapest_routes(legs, climber, hubs, head, tail)
    return True


@inner_kernel
def _take_cheapest_routes(legs: Legs, climber: Climber, hubs: Ints, head: Floats, tail: Floats) -> None:
    for i in range(len(legs.flow)):
        for j in range(len(legs.flow)):
            best = 0
            for h in range(len(hubs)):
                best = h if head[h, i] + tail[h, j] < head[best, i] + tail[best, j] else best
            k = l = hubs[best]
            for hub in hubs:
                if legs.transfer[k, hub] + legs.deliver[hub, j] < legs.transfer[k, l] + legs.deliver[l, j]:
                    l = hub
            climber.first[i, j], climber.last[i, j] = k, l


@inner_kernel
def _try_swap(legs: Legs, climber: Climber, pair: int, other: int) -> None:
    """Let two pairs, numbered row by row, take each other's hubs, if that is better."""
    _, first, last, load, score = climber
    n = len(load)
    i, j, r, s = pair // n, pair % n, other // n, other % n
    k, l, g, h = first[i, j], last[i, j], first[r, s], last[r, s]
    cost = score[1] + legs.flow[i, j] * (_unit_cost(legs, i, g, h, j) - _unit_cost(legs, i, k, l, j))
    cost += legs.flow[r, s] * (_unit_cost(legs, r, k, l, s) - _unit_cost(legs, r, g, h, s))
    moved = 0.0 if k == g else legs.flow[i, j] - legs.flow[r, s]
    relief = _overload(legs, k, load[k]) - _overload(legs, k, load[k] - moved)
    relief += _overload(legs, g, load[g]) - _overload(legs, g, load[g] + moved)
    noise = ROUNDING * legs.needed
    overload = score[0] if abs(relief) <= noise else score[0] - relief
    if _accept(score, overload if overload > noise else 0.0, cost):
        first[i, j], last[i, j], first[r, s], last[r, s] = g, h, k, l
        load[k] -= moved
        load[g] += moved


@inner_kernel
def _unit_cost(legs: Legs, i: int, k: int, l: int, j: int) -> float:
    return legs.collect[i, k] + legs.transfer[k, l] + legs.deliver[l, j]


@inner_kernel
def _overload(legs: Legs, hub: int, load: float) -> float:
    excess = load - legs.capacity[hub]
    return excess if excess > ROUNDING * legs.needed else 0.0


@inner_kernel
def _accept(score: Floats, overload: float, cost: float) -> bool:
    better = overload < score[0] or (overload == score[0] and cost < score[1])
    if better:
        score[0], score[1] = overload, cost
    return better
