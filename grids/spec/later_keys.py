"""Keys that a grid gained after the first release, and that a user's method may already take as options.

A grid's unknown keys go to the user's methods. So `candidates = 5` in an earlier study was such an option,
and must not turn into a site key.
"""

import ast
import logging
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from hubsweep.solvers.core.problem import Problem

FIRST_NETWORK_KEYS = (
    "network", "n", "variant", "rounding", "network_seed", "symmetrize", "encoding", "decimal",
    "duplicate_flows", "duplicate_distances", "half_flows",
)  # fmt: skip


def first_keys(problem: Problem) -> list[str]:
    return [*FIRST_NETWORK_KEYS, *(problem.params.first_keys or problem.params.model_fields)]


def read_as_options(keys: Collection[str], listed: object, base: Path, place: str) -> set[str]:
    """Those of `keys` that a user's method among `listed` looks up, and that its entry does not set."""
    found = set()
    for item in (listed if isinstance(listed, list | tuple) else [listed]) if keys else ():
        entry: Mapping[str, Any] = item if isinstance(item, dict) else {"name": item}
        if ".py:" not in (name := str(entry.get("name"))):
            continue
        for key in sorted(looked_up(name, base).intersection(keys) - entry.keys()):
            found.add(key)
            logging.getLogger("hubsweep").warning(
                "%s",
                f'{place and f"{place}: "}"{key}" is taken as an option of {name}, which reads it. To use it '
                f'as a key of the grid, give the method its own: {{ name = "{name}", {key} = … }}.',
            )
    return found


def looked_up(method: str, base: Path) -> set[str]:
    """The keys in `options["key"]` and `options.get("key")`. A faulty file is refused when it is planned."""
    file, _, function = method.rpartition(":")
    try:
        nodes = list(ast.walk(ast.parse((base / Path(file).expanduser()).read_bytes())))
    except (OSError, RuntimeError, SyntaxError, ValueError):
        return set()
    names, keys = {"options"}, set()
    for node in nodes:
        if isinstance(node, ast.FunctionDef) and node.name == function:
            names.update(argument.arg for argument in (node.args.posonlyargs + node.args.args)[1:2])
    for node in nodes:
        match node:
            case ast.Subscript(ast.Name(name), ast.Constant(str(key))) | ast.Call(
                ast.Attribute(ast.Name(name), "get" | "pop" | "setdefault"), [ast.Constant(str(key)), *_]
            ) if name in names:
                keys.add(key)
    return keys
