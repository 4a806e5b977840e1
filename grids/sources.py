"""A method's source: its hash, part of a run's identity, and a user's files, which travel with it."""

import ast
import hashlib
import importlib.util
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import hubsweep.solvers
from hubsweep.solvers.errors import InputError, suggest
from hubsweep.solvers.problem import Method

_IMPORT = re.compile(r"^\s*(?:from|import) hubsweep\.solvers\.([\w.]+)(?: import (\([^)]*\)|.*))?", re.M)
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


@dataclass(frozen=True)
class SourceFile:
    module: str
    path: str
    text: str


@dataclass(frozen=True)
class OwnCode:
    """A user's function: its file first, then the files beside it that it imports."""

    function: str
    files: tuple[SourceFile, ...]


def digest(*parts: str, length: int = 32) -> str:
    return hashlib.sha256("\0".join(parts).encode(errors="replace")).hexdigest()[:length]


@cache
def registered_version(method: Method) -> str:
    """A hash of the method's module and of what it imports: of our solvers, or of its own package."""
    module = method.target.partition(":")[0]
    if module.startswith("hubsweep.solvers."):
        texts = _solver_modules(module.removeprefix("hubsweep.solvers."))
        return digest(*(texts[name] for name in sorted(texts)), length=12)
    spec = importlib.util.find_spec(module.partition(".")[0])
    if spec is None:
        raise InputError(f'the method "{method.name}" is in the module {module}, which is not installed.')
    paths = [path for folder in spec.submodule_search_locations or () for path in Path(folder).rglob("*.py")]
    paths = sorted(paths) or [Path(str(spec.origin))]
    return digest(*(path.read_text("utf-8", errors="replace") for path in paths), length=12)


def _solver_modules(first: str) -> dict[str, str]:
    """The text of `first` and of all it imports, less the frame's top level, which decides no answer."""
    root = Path(hubsweep.solvers.__file__).parent
    texts: dict[str, str] = {}
    waiting = [first]
    while waiting:
        name = waiting.pop()
        path = root / f"{name.replace('.', '/')}.py"
        if name in texts or "." not in name or not path.is_file():
            continue
        texts[name] = path.read_text("utf-8")
        for module, members in _IMPORT.findall(texts[name]):
            waiting += [module, *(f"{module}.{member}" for member in re.findall(r"\w+", members))]
    return texts


def read_own_method(reference: str, base: Path) -> tuple[OwnCode, str]:
    """The code and version of `file.py:function`. The file is parsed here, and run only by a child."""
    file, _, function = reference.rpartition(":")
    path = (base / Path(file).expanduser()).absolute()
    if not path.is_file():
        beside = [found.name for found in path.parent.glob("*.py")]
        hint = suggest(path.name, beside) if beside else "Paths are relative to the study file."
        raise InputError(f'method "{reference}": there is no file {path}. {hint}')
    main, tree = _parse(path.stem, path)
    _require_function(tree, function, reference)
    files, trees = {main.module: main}, [tree]
    for parsed in trees:  # grows as imports are found
        for name in _imported_names(parsed):
            if name not in files and (found := _local_module(path.parent, name)):
                files[name], imported = _parse(name, found)
                trees.append(imported)
    version = digest(function, _reachable(tree, function), *map(ast.unparse, trees[1:]), length=12)
    return OwnCode(function, tuple(files.values())), version


def _parse(module: str, path: Path) -> tuple[SourceFile, ast.Module]:
    try:
        text = importlib.util.decode_source(path.read_bytes())
        return SourceFile(module, str(path), text), ast.parse(text)
    except SyntaxError as error:
        raise InputError(f"{path.name}, line {error.lineno or 1}: {error.msg}.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read as Python in UTF-8: {error}.") from None


def _require_function(tree: ast.Module, function: str, reference: str) -> None:
    defined = {node.name: node for node in ast.walk(tree) if isinstance(node, _DEFINITIONS)}
    bound = {node.asname or node.name for node in ast.walk(tree) if isinstance(node, ast.alias)}
    bound |= {n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    if function not in defined and function not in bound:
        raise InputError(
            f'method "{reference}": the file defines no "{function}". {suggest(function, defined)}'
        )
    node = defined.get(function)
    if isinstance(node, ast.FunctionDef) and not node.decorator_list and not node.args.vararg:
        positional = len(node.args.posonlyargs + node.args.args)
        if not positional - len(node.args.defaults) <= 3 <= positional:
            raise InputError(
                f'method "{reference}", line {node.lineno}: write it as {function}(instance, options, run).'
            )


def _imported_names(tree: ast.Module) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        for parts in (name.split(".") for name in names):
            yield from (".".join(parts[: k + 1]) for k in range(len(parts)))


def _local_module(folder: Path, name: str) -> Path | None:
    stem = folder.joinpath(*name.split("."))
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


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
