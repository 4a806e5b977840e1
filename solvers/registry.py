"""The problems and methods that exist: ours, and those that installed packages add."""

import pkgutil
from dataclasses import replace
from functools import cache
from importlib.metadata import EntryPoint, EntryPoints, entry_points
from typing import TypeVar

from hubsweep.solvers.core.errors import InputError, suggest
from hubsweep.solvers.core.problem import Method, Problem

T = TypeVar("T")

BUILT_IN = {
    "capacitated-multiple": "hubsweep.solvers.capacitated_multiple:PROBLEM",
    "multimodal-cover": "hubsweep.solvers.multimodal_cover:PROBLEM",
    "incomplete-routing": "hubsweep.solvers.incomplete_routing:PROBLEM",
    "incomplete-cover": "hubsweep.solvers.incomplete_cover:PROBLEM",
    "multiperiod-cover": "hubsweep.solvers.multiperiod_cover:PROBLEM",
    "hub-center": "hubsweep.solvers.hub_center:PROBLEM",
    "hub-median": "hubsweep.solvers.hub_median:PROBLEM",
}


def problem_names() -> list[str]:
    return list(dict.fromkeys([*BUILT_IN, *sorted(_installed("hubsweep.problems").names)]))


@cache
def get_problem(name: str) -> Problem:
    """The problem of that name, with the methods that entry points named `PROBLEM.METHOD` add to it."""
    if name in BUILT_IN:
        problem: Problem = pkgutil.resolve_name(BUILT_IN[name])
    elif name in problem_names():
        problem = replace(_load(_installed("hubsweep.problems")[name], Problem), name=name)
    else:
        raise InputError(f'unknown problem "{name}". {suggest(name, problem_names())}')
    methods = {method.name: method for method in problem.methods}
    for entry in _installed("hubsweep.methods"):
        owner, _, method_name = entry.name.partition(".")
        if owner == name and method_name not in methods:
            methods[method_name] = replace(_load(entry, Method), name=method_name)
    return replace(problem, methods=tuple(methods.values()))


@cache
def _installed(group: str) -> EntryPoints:
    return entry_points(group=group)


def _load(entry: EntryPoint, kind: type[T]) -> T:
    place = f'entry point "{entry.name}" ({entry.value})'
    try:
        loaded = entry.load()
    except Exception as error:
        raise InputError(f"{place} cannot be loaded: {error!r}. Mend or uninstall its package.") from error
    if not isinstance(loaded, kind):
        raise InputError(f"{place} must be a hubsweep.{kind.__name__}, not {type(loaded).__name__}.")
    return loaded
