"""A design of `multiperiod-cover`, its checker and its drawing."""

from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.design import Design, Link, Node, Panel, Score
from hubsweep.solvers.core.errors import InvalidDesign
from hubsweep.solvers.multiperiod_cover.instance import Instance


class MultiperiodDesign(Design):
    """`hub_of[t][i]` is the hub of node i in period t. The hubs are the nodes that are their own hub."""

    hub_of: tuple[tuple[Node, ...], ...]


def check(instance: Instance, design: MultiperiodDesign) -> Score:
    """The covered flow and the cost of opening and closing hubs, from the design alone."""
    if len(design.hub_of) != instance.periods:
        raise InvalidDesign(f"the design has {len(design.hub_of)} periods, not {instance.periods}")
    covered: list[float] = []
    opening = closing = 0.0
    moves = 0
    before: set[int] = set()
    for t, hub_of in enumerate(design.hub_of):
        hubs = _checked_hubs(instance, t, hub_of)
        covered.append(
            float((instance.flows[t] * (_path_lengths(instance, hub_of) <= instance.radius)).sum())
        )
        opening += sum(instance.open_cost[t, k] for k in hubs - before)
        closing += sum(instance.close_cost[t, k] for k in before - hubs)
        moves += len(before - hubs)
        before = hubs
    cost = _tidy(opening + closing)
    if opening + closing > instance.budget:
        raise InvalidDesign(f"the design costs {cost!r}, above the budget {instance.params.epsilon!r}")
    total = float(instance.flows.sum())
    return Score(
        objective=_tidy(sum(covered)),
        second_objective=cost,
        hubs=tuple(sorted({hub for hub_of in design.hub_of for hub in hub_of})),
        parts={
            "opening_cost": _tidy(opening),
            "closing_cost": _tidy(closing),
            "hubs_closed": moves,
            "covered_share": _tidy(sum(covered) / total) if total else 1.0,
        },
    )


def _checked_hubs(instance: Instance, t: int, hub_of: tuple[int, ...]) -> set[int]:
    names = instance.network.names
    if len(hub_of) != instance.n:
        raise InvalidDesign(f"period {t + 1} allocates {len(hub_of)} nodes, not {instance.n}")
    for name, hub in zip(names, hub_of, strict=True):
        if not 0 <= hub < instance.n:
            raise InvalidDesign(f'period {t + 1}: the hub of "{name}" is {hub}, which is no node')
        if hub_of[hub] != hub:
            raise InvalidDesign(f'period {t + 1}: "{name}" is allocated to "{names[hub]}", which is no hub')
    hubs = set(hub_of)
    if len(hubs) != instance.hub_counts[t]:
        raise InvalidDesign(f"period {t + 1} has {len(hubs)} hubs, not {instance.hub_counts[t]}")
    return hubs


def _path_lengths(instance: Instance, hub_of: tuple[int, ...]) -> Floats:
    distance = instance.network.distance
    spoke = distance[np.arange(instance.n), hub_of]
    return spoke[:, None] + spoke + instance.params.alpha * distance[np.ix_(hub_of, hub_of)]


def _tidy(total: float) -> float:
    """Sums that are equal on paper, such as 0.1 + 0.2 and 0.3, must tie: the cheaper design then wins."""
    return float(f"{total:.14g}")


def panels(instance: Instance, design: MultiperiodDesign) -> tuple[Panel, ...]:
    """One panel a period. A hub's load is the covered flow that its nodes send."""
    return tuple(_panel(instance, t, hub_of) for t, hub_of in enumerate(design.hub_of))


def _panel(instance: Instance, t: int, hub_of: tuple[int, ...]) -> Panel:
    hubs = tuple(sorted(set(hub_of)))
    sent = (instance.flows[t] * (_path_lengths(instance, hub_of) <= instance.radius)).sum(axis=1)
    load = np.bincount(hub_of, weights=sent)
    links = [Link(k, l, "hub") for k, l in combinations(hubs, 2)]
    links += [Link(i, hub, "spoke") for i, hub in enumerate(hub_of) if i != hub]
    return Panel(hubs, tuple(links), {hub: float(load[hub]) for hub in hubs})


def pairs(instance: Instance, design: MultiperiodDesign) -> Iterator[dict[str, float | str]]:
    """Each pair's route in each period, and whether it is covered."""
    names = instance.network.names
    for t, hub_of in enumerate(design.hub_of):
        length = _path_lengths(instance, hub_of)
        for i, j in permutations(range(instance.n), 2):
            yield {
                "period": t + 1,
                "origin": names[i],
                "destination": names[j],
                "flow": float(instance.flows[t, i, j]),
                "first_hub": names[hub_of[i]],
                "last_hub": names[hub_of[j]],
                "length": float(length[i, j]),
                "covered": bool(length[i, j] <= instance.radius),
            }
