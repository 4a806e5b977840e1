"""A study file, read and checked for its shape. Values are checked when it is planned."""

import difflib
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hubsweep.grids.spec import limits
from hubsweep.grids.spec.axes import Axis, read_axis
from hubsweep.grids.spec.error_context import error_context
from hubsweep.grids.spec.later_keys import first_keys, looked_up, read_as_options
from hubsweep.solvers.core.errors import InputError, suggest
from hubsweep.solvers.core.problem import Method, Problem
from hubsweep.solvers.registry import get_problem, problem_names
from hubsweep.storage.networks import NetworkSpec
from hubsweep.storage.text import read_text

BUILT_IN_FOLDER = Path(__file__).parents[1] / "studies"
STUDY_KEYS = ("name", "description", "time_limit", "memory_limit", "seed", "grid")
WHAT_IF_KEYS = ("baseline", "robust")
RUN_KEYS = ("repeats", "time_limit", "memory_limit")
"""Keys that any method entry may have, beside the method's options."""


@dataclass(frozen=True)
class MethodEntry:
    """One item of `methods`. `method` is None for a user's `file.py:function`, which takes any option.

    `axes` holds its options and its own limits. `mean_of` names the method whose mean time is its limit.
    `files` are the data files that a user's method reads.
    """

    name: str
    method: Method | None
    axes: Mapping[str, Axis]
    repeats: int | None = None
    mean_of: str | None = None
    files: tuple[str, ...] = ()

    def takes(self, key: str) -> bool:
        return key in self.axes or (self.method is not None and key in self.method.options.model_fields)


@dataclass(frozen=True)
class Grid:
    """One problem and one case of a `[[grid]]`: the product of `axes`, for each of `methods`.

    `number` counts the `[[grid]]` tables. `baseline` holds hub sets that each instance is also solved with.
    """

    place: str
    problem: Problem
    axes: Mapping[str, Axis]
    methods: tuple[MethodEntry, ...]
    number: int = 0
    baseline: tuple[str, ...] = ()
    robust: bool = False

    def takes(self, key: str) -> bool:
        """Whether `key` is one of its instances."""
        known = key in NetworkSpec.model_fields or key in self.problem.params.model_fields
        return known and not self.leaves_to_methods(key)

    def leaves_to_methods(self, key: str) -> bool:
        """Whether `key` came after the first release, and here only a user's method has it."""
        in_use = key in self.axes or (key in WHAT_IF_KEYS and getattr(self, key))
        own = any(entry.method is None and key in entry.axes for entry in self.methods)
        return own and not in_use and key not in first_keys(self.problem)


@dataclass(frozen=True)
class Study:
    """`base` is the folder that its paths are relative to."""

    name: str
    description: str
    base: Path
    time_limit: float
    memory_limit: int
    seed: int
    grids: tuple[Grid, ...]


def built_in_studies() -> list[str]:
    return sorted(path.stem for path in BUILT_IN_FOLDER.glob("*.toml"))


def find_study(reference: str | Path) -> Path:
    """The file of a built-in name or of a path."""
    if isinstance(reference, str) and reference in built_in_studies():
        return BUILT_IN_FOLDER / f"{reference}.toml"
    path = Path(reference).expanduser()
    if not path.is_file():
        known = [*built_in_studies(), *(str(found) for found in path.parent.glob("*.toml"))]
        raise InputError(f'"{reference}" is no built-in study and no file. {suggest(str(reference), known)}')
    return path


def read_study(reference: str | Path) -> Study:
    path = find_study(reference)
    try:
        table = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path.name}: broken TOML: {error}. Look there for text without plain double quotes, "
            "a decimal comma, an open bracket, a no-break space or a key given twice."
        ) from None
    return build_study({"name": path.stem, **table}, path.name, path.absolute().parent)


def build_study(table: Mapping[str, Any], place: str, base: Path) -> Study:
    """Without a `place`, as for the keys of `solve`, messages name no file."""
    with error_context(place):
        for key in table:
            if key not in STUDY_KEYS:
                hint = suggest(key, STUDY_KEYS)
                raise InputError(f'unknown key "{key}". {hint} The keys of a grid go under [[grid]].')
        grids = table.get("grid")
        grids = [grids] if isinstance(grids, dict) else grids
        if not grids or not isinstance(grids, list) or not all(isinstance(grid, dict) for grid in grids):
            raise InputError("there is no [[grid]]. Add one, with a problem and its keys.")
        head = (
            read_name(table["name"]),
            str(table.get("description", "")),
            base,
            limits.read_time_limit(table.get("time_limit", limits.DEFAULT_TIME_LIMIT)),
            limits.read_memory_limit(table.get("memory_limit", limits.DEFAULT_MEMORY_LIMIT)),
            limits.read_whole("seed", table.get("seed", limits.DEFAULT_SEED), 0),
        )
    places = (place and f"{place}, grid {k}" for k in range(1, len(grids) + 1))
    return Study(
        *head,
        tuple(
            replace(grid, number=number)
            for number, pair in enumerate(zip(grids, places, strict=True))
            for grid in _read_grids(*pair, base)
        ),
    )


def read_name(name: object) -> str:
    if not isinstance(name, str) or not name.strip() or not name.isprintable() or len(name) > 200:
        raise InputError(f"name = {name!r} is not valid: give a line of up to 200 characters, in quotes.")
    return name


def _read_grids(table: Mapping[str, Any], place: str, base: Path) -> Iterator[Grid]:
    cases = table.get("cases", [{}])
    if not cases or not isinstance(cases, list) or not all(isinstance(case, dict) for case in cases):
        with error_context(place):
            raise InputError("cases must be a list of at least one table, such as [{ n = 10, p = 2 }].")
    shared = {key: value for key, value in table.items() if key != "cases"}
    for number, case in enumerate(cases, 1):
        here = f"{place}, case {number}" if "cases" in table else place
        with error_context(here):
            keys = {**shared, **case}
            if "problem" not in keys:
                raise InputError(f'the key "problem" is missing. {suggest("", problem_names())}')
            problems = [get_problem(str(name)) for name in read_axis("problem", keys.pop("problem"))]
            grids = [_read_grid(problem, dict(keys), here, base) for problem in problems]
        yield from grids


def _read_grid(problem: Problem, keys: dict[str, Any], place: str, base: Path) -> Grid:
    """A key that is no parameter goes to each method that has it as an option."""
    listed = keys.pop("methods", ["exact"])
    instance_keys = [*NetworkSpec.model_fields, *problem.params.model_fields]
    later = [key for key in keys if key in (*instance_keys, *WHAT_IF_KEYS) and _is_own(problem, key)]
    own = read_as_options(later, listed, base, place)
    of_grid = [key for key in keys if key not in own]
    what_if = {key: read_what_if(problem, key, keys.pop(key)) for key in of_grid if key in WHAT_IF_KEYS}
    axes = {key: read_axis(key, keys.pop(key)) for key in of_grid if key in instance_keys}
    methods = read_methods(problem, listed, keys, base)
    for key in keys:
        if key not in RUN_KEYS and not any(
            entry.takes(key) or (key == "files" and entry.files) for entry in methods
        ):
            owners = [method.name for method in problem.methods if key in method.options.model_fields]
            options = [name for e in methods if e.method for name in e.method.options.model_fields]
            known = [*instance_keys, *options, *RUN_KEYS, *WHAT_IF_KEYS, "methods", "cases"]
            hint = f"It is an option of: {', '.join(owners)}." if owners else suggest(key, known)
            if key in STUDY_KEYS:
                hint = "It goes above the first [[grid]]."
            raise InputError(f'unknown key "{key}" for {problem.name}. {hint}')
    return Grid(place, problem, axes, methods, **what_if)


def read_what_if(problem: Problem, key: str, value: object) -> Any:
    """The value of `baseline` or `robust` for a `Grid`."""
    if "hubs" not in problem.params.model_fields:
        raise InputError(f'"{key}" needs a problem that takes the key "hubs", and {problem.name} does not.')
    if key == "baseline":
        return tuple(map(str, read_axis(key, value)))
    if not isinstance(value, bool):
        raise InputError(f"robust = {value!r} is not valid: give true or false.")
    return value


def read_methods(
    problem: Problem, listed: object, shared: Mapping[str, Any], base: Path
) -> tuple[MethodEntry, ...]:
    items = list(listed) if isinstance(listed, list | tuple) else [listed]
    if not items:
        raise InputError('the axis "methods" is empty. Name a method, such as "exact".')
    return tuple(_read_method(problem, item, shared, base) for item in items)


def _read_method(problem: Problem, item: object, shared: Mapping[str, Any], base: Path) -> MethodEntry:
    keys: dict[str, Any] = dict(item) if isinstance(item, dict) else {"name": item}
    name = keys.pop("name", None)
    if not isinstance(name, str):
        raise InputError(f'the method {item!r} has no name. Write "exact" or {{ name = "exact", … }}.')
    if name.endswith(".py"):
        raise InputError(f'method "{name}": name the function too, as in "{name}:solve".')
    method = None if ".py:" in name else problem.method(name)
    known = [*RUN_KEYS, *(method.options.model_fields if method else ())]
    for key in keys:
        if method and key not in known:
            raise InputError(f'unknown key "{key}" for the method {name}. {suggest(key, known)}')
    # A user's method takes any key of its grid that is no likely typo of a parameter.
    keys = {
        key: value for key, value in shared.items() if key in known or (not method and _is_own(problem, key))
    } | keys
    repeats = limits.read_whole("repeats", keys.pop("repeats"), 1) if "repeats" in keys else None
    mean_of = None
    if isinstance(rule := keys.get("time_limit"), dict) and "from" not in rule:
        mean_of = keys.pop("time_limit").get("mean_of")
        if not isinstance(mean_of, str) or len(rule) != 1:
            raise InputError(f'the time_limit of {name} must be seconds, or {{ mean_of = "METHOD" }}.')
    listed = read_axis("files", keys["files"]) if "files" in keys else ()
    files = tuple(path for path in listed if isinstance(path, str))
    if files and "files" in looked_up(name, base):  # an option of a method that is older than this key
        files = ()
    if files:  # numbers under that name are an option like any other
        del keys["files"]
    return MethodEntry(
        name, method, {key: read_axis(key, keys[key]) for key in keys}, repeats, mean_of, files
    )


def _is_own(problem: Problem, key: str) -> bool:
    """Only keys of the first release count, so that a later one makes no user's option look like a typo."""
    taken = [*first_keys(problem), *RUN_KEYS, *STUDY_KEYS]
    return not difflib.get_close_matches(key.lower(), taken, n=1, cutoff=0.65)
