"""`--set`: replace values of a study."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hubsweep.grids.spec import limits
from hubsweep.grids.spec.axes import read_axis
from hubsweep.grids.spec.error_context import error_context
from hubsweep.grids.spec.study import (
    RUN_KEYS,
    WHAT_IF_KEYS,
    Grid,
    MethodEntry,
    Study,
    read_methods,
    read_name,
    read_what_if,
)
from hubsweep.solvers.core.errors import InputError, suggest
from hubsweep.storage.networks import BUILT_IN, NetworkSpec


def with_values(study: Study, values: Mapping[str, Any]) -> Study:
    """`study` with each key replaced wherever it applies."""
    for key in sorted(values, key=lambda key: key not in ("method", "methods")):
        with error_context(f"--set {key}"):
            study = _with_value(study, key, values[key])
    return study


def known_keys(study: Study) -> list[str]:
    """Every key of the study's networks, problems and methods."""
    keys = list(NetworkSpec.model_fields)
    for grid in study.grids:
        keys += grid.problem.params.model_fields
        for entry in grid.methods:
            keys += [*entry.axes, *(entry.method.options.model_fields if entry.method else ())]
    return list(dict.fromkeys(keys))


def _with_value(study: Study, key: str, value: Any) -> Study:
    if key == "name":
        return replace(study, name=read_name(value))
    if key == "seed":
        return replace(study, seed=limits.read_whole(key, value, 0))
    if key == "time_limit":
        study = replace(study, time_limit=limits.read_time_limit(value))
    elif key == "memory_limit":
        study = replace(study, memory_limit=limits.read_memory_limit(value))
    elif key not in ("method", "methods", "repeats", *WHAT_IF_KEYS, *known_keys(study)):
        known = [*known_keys(study), *RUN_KEYS, "methods", "seed", "name"]
        raise InputError(f'unknown key "{key}" in the study {study.name}. {suggest(key, known)}')
    any_repeats = any(entry.repeats for grid in study.grids for entry in grid.methods)
    return replace(
        study, grids=tuple(_in_grid(grid, key, value, any_repeats, study.base) for grid in study.grids)
    )


def _in_grid(grid: Grid, key: str, value: Any, any_repeats: bool, base: Path) -> Grid:
    if key in ("method", "methods"):
        return replace(grid, methods=read_methods(grid.problem, value, {}, base))
    if key in WHAT_IF_KEYS and not grid.leaves_to_methods(key):
        return replace(grid, **{key: read_what_if(grid.problem, key, value)})
    if grid.takes(key):
        axis = read_axis(key, value)
        if key == "network":  # a path typed in a shell is relative to the shell's folder
            axis = [str(Path(str(item)).absolute()) if _is_path(str(item)) else item for item in axis]
        return replace(grid, axes={**grid.axes, key: axis})
    return replace(grid, methods=tuple(_in_method(entry, key, value, any_repeats) for entry in grid.methods))


def _is_path(network: str) -> bool:
    return network not in BUILT_IN and Path(network).exists()


def _in_method(entry: MethodEntry, key: str, value: Any, any_repeats: bool) -> MethodEntry:
    if key == "repeats":  # methods that the study runs once stay so, unless it repeats none
        repeats = limits.read_whole(key, value, 1)
        return replace(entry, repeats=repeats) if entry.repeats or not any_repeats else entry
    if key in RUN_KEYS:  # the study's new limit replaces the method's own
        return replace(entry, axes={name: axis for name, axis in entry.axes.items() if name != key})
    return replace(entry, axes={**entry.axes, key: read_axis(key, value)}) if entry.takes(key) else entry
