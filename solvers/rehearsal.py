"""Pay before a run for what a process does only the first time: schemas, caches, first calls of libraries.

A built-in method is run once on a tiny instance, which needs no list of those costs. It keeps nothing
between calls, so this changes no result. Other people's functions are never called here.
"""

import contextlib
import gc
import sys
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
from pydantic import BaseModel

from hubsweep.solvers.core.network import Network
from hubsweep.solvers.core.problem import Problem
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import Settings
from hubsweep.solvers.core.sites import SITE_KEYS
from hubsweep.solvers.timing.off_clock import ticking

REHEARSAL_SECONDS = 0.15
"""The time limit of a rehearsal. Imports and compiling do not count towards it."""

_rehearsed: set[object] = set()


def prepare(function: Callable[..., object], options: object, run: Run) -> None:
    """Call while the run's clock is paused."""
    _build_schemas(run.problem.design)
    problem = _built_in_problem(function)
    if problem is not None and isinstance(options, Settings):
        choices = _choices(run.instance.params)
        key = (function, *choices.items(), *_choices(options).items())
        if key not in _rehearsed:
            _rehearsed.add(key)
            with contextlib.suppress(Exception):  # the run itself reports a fault, such as a missing solver
                _rehearse(problem, function, options, choices)
    _collect_after_imports(len(sys.modules))


@cache
def _build_schemas(design: type[BaseModel]) -> None:
    """Pydantic would build the schemas of a design and its parts when the first one is made."""
    neighbours = getattr(sys.modules.get(design.__module__), "__dict__", {}).values()
    for model in (design, *neighbours):
        if type(model) is type(BaseModel) and model.model_config.get("defer_build"):
            model.model_rebuild(raise_errors=False)


@cache
def _collect_after_imports(modules: int) -> None:
    """Once for each number of loaded `modules`: new ones would soon set off a full collection."""
    gc.collect()


def _built_in_problem(function: Callable[..., object]) -> Problem | None:
    package = ".".join(str(getattr(function, "__module__", "")).split(".")[:3])
    return getattr(sys.modules[package], "PROBLEM", None) if package.startswith("hubsweep.solvers.") else None


def _choices(settings: Settings) -> dict[str, object]:
    """The keys that select code, such as `allocation` or `solver`. Numbers only size the work."""
    return {key: value for key, value in settings if isinstance(value, str | bool) and key not in SITE_KEYS}


def _rehearse(
    problem: Problem, function: Callable[..., object], options: Settings, choices: Mapping[str, object]
) -> None:
    keys: dict[str, Any] = dict(problem.example)
    network = _tiny_network(keys.pop("n"))
    try:
        instance = problem.instance(network, problem.params.parse({**keys, **choices}, problem.name))
    except Exception:  # a choice needs a key that the example lacks
        instance = problem.instance(network, problem.params.parse(keys, problem.name))
    run = Run(problem, instance, time_limit=REHEARSAL_SECONDS)
    with ticking(run.clock):
        function(instance, options, run)


def _tiny_network(n: int) -> Network:
    """Nodes on a spiral, at distances that suit the problems' examples. One hub is too small; two suffice."""
    node = np.arange(n)
    points = (350 + 50 * node) * np.exp(2.4j * node)
    distance = np.abs(points[:, None] - points).round()
    flow = (10.0 + np.outer(node + 1, node + 2) % 7) * (distance > 0)
    fixed_cost = (flow * distance).sum() * (0.3 + 0.02 * node)
    capacity = flow.sum() * (0.6 + 0.03 * node)
    return Network(tuple(map(str, node)), distance, flow, fixed_cost=fixed_cost, capacity=capacity)
