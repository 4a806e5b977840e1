"""Hubs' capacities for a plug-in whose panels state none, as those of the first release could not."""

from dataclasses import replace
from typing import Any

from hubsweep.solvers.core.design import Design, Panel
from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.problem import Problem


def panels_with_capacities(problem: Problem, instance: Any, design: Design) -> tuple[Panel, ...]:
    panels = problem.panels(instance, design)
    if any(panel.capacities for panel in panels) or not (
        capacities := _required_capacities(problem, instance)
    ):
        return panels
    return tuple(replace(panel, capacities={hub: capacities[hub] for hub in panel.hubs}) for panel in panels)


def _required_capacities(problem: Problem, instance: Any) -> list[float] | None:
    """The nodes' capacities if `problem` cannot do without them. Beside other loads they would mislead."""
    if instance.network.capacity is None:
        return None
    try:
        problem.instance(replace(instance.network, capacity=None), instance.params)
    except InputError:
        return list(instance.network.capacity.tolist())
    return None
