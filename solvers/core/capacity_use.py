"""Whether a problem bounds its hubs' loads, for those who show a design."""

from dataclasses import replace
from typing import Any

from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.problem import Problem


def hub_capacities(problem: Problem, instance: Any) -> list[float] | None:
    """The nodes' capacities if `problem` cannot do without them. Beside other loads they would mislead."""
    if instance.network.capacity is None:
        return None
    try:
        problem.instance(replace(instance.network, capacity=None), instance.params)
    except InputError:
        return list(instance.network.capacity.tolist())
    return None
