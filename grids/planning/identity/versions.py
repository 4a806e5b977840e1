"""A method's version, part of a run's identity: declared by the method, or else a hash of its source."""

import ast
import hashlib
import importlib.util
import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from hubsweep.grids.planning.identity.hashing import digest
from hubsweep.grids.planning.identity.own_code import OwnCode
from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.problem import Method

_READS_LIMIT = re.compile(r"""[.'"](time_limit|remaining|deadline|memory_limit)\b""")


class Version(NamedTuple):
    """`limit_share` is that of `Method`."""

    name: str
    limit_share: float


@cache
def registered_version(method: Method) -> Version:
    """The declared version, or a hash of the whole package that holds the method."""
    if method.version is not None:
        return Version(method.version, method.limit_share)
    module = method.target.partition(":")[0]
    spec = importlib.util.find_spec(module.partition(".")[0])
    if spec is None:
        raise InputError(f'the method "{method.name}" is in the module {module}, which is not installed.')
    paths = [path for folder in spec.submodule_search_locations or () for path in Path(folder).rglob("*.py")]
    paths = sorted(paths) or [Path(str(spec.origin))]
    texts = [path.read_text("utf-8", errors="replace") for path in paths]
    return Version(digest(*texts, length=12), min(method.limit_share, _limit_share(texts)))


def own_version(code: OwnCode) -> Version:
    """A hash of what a user's function can reach in its file, and of the files that it imports or lists."""
    main, *imported = (ast.parse(file.text) for file in code.files)
    texts = [_reachable(main, code.function), *map(ast.unparse, imported)]
    data = [f"{file.name} {hashlib.sha256(file.content).hexdigest()}" for file in code.data]
    return Version(digest(code.function, *texts, *data, length=12), _limit_share(texts))


def _limit_share(texts: Iterable[str]) -> float:
    """Code that reads how large a limit is may plan by it. Code that only asks `run.expired` cannot."""
    return 0.0 if any(map(_READS_LIMIT.search, texts)) else 1.0


def _reachable(tree: ast.Module, function: str) -> str:
    """The file without comments and without the plain functions that `function` never names.

    So editing one method of a file reruns that method only. A decorated function may register itself,
    and code that looks names up by text may reach any, so those are kept.
    """
    if any(isinstance(n, ast.Name) and n.id in ("globals", "eval", "exec", "__name__") for n in _code(tree)):
        return ast.unparse(tree)
    optional = [node for node in tree.body if isinstance(node, ast.FunctionDef) and not node.decorator_list]
    kept = [node for node in tree.body if node not in optional and not _is_main_guard(node)]
    kept += [node for node in optional if node.name == function]
    for node in kept:  # grows as names are met
        named = {inner.id for inner in ast.walk(node) if isinstance(inner, ast.Name)}
        kept += [other for other in optional if other.name in named and other not in kept]
    return "\n".join(ast.unparse(node) for node in tree.body if node in kept)


def _code(tree: ast.Module) -> Iterator[ast.AST]:
    return (inner for node in tree.body if not _is_main_guard(node) for inner in ast.walk(node))


def _is_main_guard(node: ast.stmt) -> bool:
    return isinstance(node, ast.If) and not node.orelse and ast.unparse(node.test) == "__name__ == '__main__'"
