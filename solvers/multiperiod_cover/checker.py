"""Checks and scores a design. It shares no code with the methods."""

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.design import Score
from hubsweep.solvers.core.errors import InvalidDesign
from hubsweep.solvers.multiperiod_cover.design import MultiperiodDesign
from hubsweep.solvers.multiperiod_cover.instance import Instance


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
        covered.append(float((instance.flows[t] * (path_lengths(instance, hub_of) <= instance.radius)).sum()))
        opening += sum(instance.open_cost[t, k] for k in hubs - before)
        closing += sum(instance.close_cost[t, k] for k in before - hubs)
        moves += len(before - hubs)
        before = hubs
    cost = _rounded(opening + closing)
    if opening + closing > instance.budget:
        raise InvalidDesign(f"the design costs {cost!r}, above the budget {instance.params.epsilon!r}")
    total = float(instance.flows.sum())
    return Score(
        objective=_rounded(sum(covered)),
        second_objective=cost,
        hubs=tuple(sorted({hub for hub_of in design.hub_of for hub in hub_of})),
        parts={
            "opening_cost": _rounded(opening),
            "closing_cost": _rounded(closing),
            "hubs_closed": moves,
            "covered_share": _rounded(sum(covered) / total) if total else 1.0,
        },
        objective_parts={f"period {t + 1}": flow for t, flow in enumerate(covered)},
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
    instance.sites.require(hubs, f" in period {t + 1}")
    if len(hubs) != instance.hub_counts[t]:
        raise InvalidDesign(f"period {t + 1} has {len(hubs)} hubs, not {instance.hub_counts[t]}")
    return hubs


def path_lengths(instance: Instance, hub_of: tuple[int, ...]) -> Floats:
    """n × n: the length of each pair's path in one period."""
    distance = instance.network.distance
    spoke = distance[np.arange(instance.n), hub_of]
    return spoke[:, None] + spoke + instance.params.alpha * distance[np.ix_(hub_of, hub_of)]


def _rounded(total: float) -> float:
    """Sums that are equal on paper, such as 0.1 + 0.2 and 0.3, must tie: the cheaper design then wins."""
    return float(f"{total:.14g}")
