"""A user's method and the files that it imports, which travel with each of its runs."""

import ast
import importlib.util
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from os.path import abspath
from pathlib import Path

from hubsweep.grids.planning.identity.own_data import DataFile, read_data_files
from hubsweep.solvers.core.errors import InputError, suggest

_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


@dataclass(frozen=True)
class SourceFile:
    """`module` is its dotted name."""

    module: str
    path: str
    text: str

    @property
    def package(self) -> str:
        """The package that its relative imports start from."""
        return self.module if Path(self.path).name == "__init__.py" else self.module.rpartition(".")[0]


@dataclass(frozen=True)
class OwnCode:
    """A user's function: its file first, then the files that it imports.

    `folders` names the imported packages that have no `__init__.py`. `base` is the study's folder.
    """

    function: str
    files: tuple[SourceFile, ...]
    folders: tuple[str, ...] = ()
    data: tuple[DataFile, ...] = ()
    base: str = "/"

    @property
    def folder(self) -> Path:
        return Path(self.files[0].path).parent


def read_own_method(reference: str, base: Path, data_files: Iterable[str] = ()) -> OwnCode:
    """The code of `file.py:function`. The files are parsed here, and run only by a child."""
    file, _, function = reference.rpartition(":")
    path = Path(abspath(base / Path(file).expanduser()))
    if not path.is_file():
        beside = [found.name for found in path.parent.glob("*.py")]
        hint = suggest(path.name, beside) if beside else "Paths are relative to the study file."
        raise InputError(f'method "{reference}": there is no file {path}. {hint}')
    main, tree = _parse(path.stem.replace(".", "_"), path)
    _require_function(tree, function, reference)
    packages = _packages_around(path, tree)
    main = SourceFile(".".join([*packages, main.module]), main.path, main.text)
    files, parsed = {main.module: main}, [(main, tree)]
    for source, tree in parsed:  # grows as imports are found
        for name in _imported_names(source, tree):
            root = path.parents[len(packages) if name.partition(".")[0] in packages[:1] else 0]
            for module, found in _local_modules(root, name):
                if module not in files:
                    parsed.append(_parse(module, found))
                    files[module] = parsed[-1][0]
    parents = {name for module in files for name in _prefixes(module)}
    data = read_data_files(data_files, base, path.parent)
    return OwnCode(
        function, tuple(files.values()), tuple(sorted(parents - files.keys())), data, abspath(base)
    )


def _packages_around(path: Path, tree: ast.Module) -> list[str]:
    """The packages that hold the file, outermost first, if it imports through them. Else it stands alone."""
    depth = next(k for k, folder in enumerate(path.parents) if not (folder / "__init__.py").is_file())
    level = max((node.level for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)), default=0)
    names = [folder.name for folder in reversed(path.parents[: max(depth, level)])]
    if level or (names and names[0] in _imported_names(SourceFile("", str(path), ""), tree)):
        return names
    return []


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


def _imported_names(source: SourceFile, tree: ast.Module) -> Iterator[str]:
    """Every dotted name that an import in `tree` may load as a module, each package before its contents."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            package = source.package.split(".")
            start = package[: len(package) + 1 - node.level] if node.level else []
            names = [".".join(filter(None, [*start, node.module, alias.name])) for alias in node.names]
        else:
            continue
        for name in names:
            yield from _prefixes(name)


def _prefixes(name: str) -> list[str]:
    parts = name.split(".")
    return [".".join(parts[: k + 1]) for k in range(len(parts))]


def _local_modules(root: Path, name: str) -> Iterator[tuple[str, Path]]:
    """The user's file for a dotted name, if there is one. `package.*` stands for what `__all__` may list."""
    stem = root.joinpath(*name.split("."))
    if stem.name != "*":
        paths = (stem / "__init__.py", stem.with_suffix(".py"))
        yield from [(name, path) for path in paths if path.is_file()][:1]
    elif (init := stem.with_name("__init__.py")).is_file():
        for node in ast.walk(_parse(name, init)[1]):
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and node.value.isidentifier():
                yield from _local_modules(root, name[:-1] + node.value)
