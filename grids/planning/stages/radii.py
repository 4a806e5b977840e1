"""Radii from the network: `beta = { center = p }` is the optimum of the p-hub centre, itself a stored run."""

from collections.abc import Mapping
from typing import Any

from hubsweep.grids.planning.blocks import Source
from hubsweep.grids.planning.job import Case
from hubsweep.grids.spec.axes import Radius
from hubsweep.grids.spec.error_context import error_context
from hubsweep.grids.spec.study import Grid, MethodEntry
from hubsweep.solvers.core.problem import Problem
from hubsweep.solvers.registry import get_problem


def center_problem() -> Problem:
    return get_problem("hub-center")


def center_method() -> MethodEntry:
    return MethodEntry("exact", center_problem().method("exact"), {})


def has_radii(grid: Grid) -> bool:
    return isinstance(next(iter(grid.axes.get("beta", [None]))), Radius)


def center_of(grid: Grid, source: Source, radius: Radius, values: Mapping[str, Any]) -> Case:
    """The centre for one instance: on its network, with its `alpha` and allocation, and any node as a hub."""
    params = source.case(grid.problem, {**values, "beta": 1.0}).params
    keys = {key: params[key] for key in ("alpha", "allocation") if key in params}
    with error_context(f"beta = {{ center = {radius.center} }}"):
        free = Source(source.network.without_hub_column, source.keys)
        return free.case(center_problem(), {"p": radius.center, **keys})
