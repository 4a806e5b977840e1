"""The values that one key of a study takes: a scalar, a list or a range."""

import math
import os
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from typing import Any

from hubsweep.solvers.core.errors import InputError, suggest
from hubsweep.solvers.core.network import Network
from hubsweep.storage.networks import name_in_memory

MAX_RUNS = 10_000_000

Scalar = bool | int | float | str


@dataclass(frozen=True)
class Range:
    """`size` evenly spaced numbers, in decimal arithmetic so that 0.2 + 0.1 is 0.3. Never held in memory."""

    start: Decimal
    step: Decimal
    size: int
    whole: bool

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[Scalar]:
        kind = int if self.whole else float
        return (kind(self.start + k * self.step) for k in range(self.size))


@dataclass(frozen=True)
class Radius:
    """A `beta` that is the optimum of the hub centre with `center` hubs, `times` a factor."""

    center: int
    times: float


Axis = Sequence[Scalar | Radius] | Range


def read_axis(key: str, value: object) -> Axis:
    if isinstance(value, Mapping):
        return (
            _read_radii(value)
            if key == "beta" and value.keys() & {"center", "centre", "times"}
            else _read_range(key, value)
        )
    values: list[Any] = list(value) if isinstance(value, list | tuple | range) else [value]
    if not values:
        raise InputError(f'the axis "{key}" is empty. Give it a value, or remove the key.')
    for item in values:
        if not isinstance(item, Scalar):
            raise InputError(
                f'"{key}" holds {item!r}. An axis is a number, a string, true or false, a list of those, '
                "or { from = …, to = …, step = … }."
            )
    return values


def _read_radii(table: Mapping[str, object]) -> list[Radius]:
    for word in table.keys() - {"center", "times"}:
        raise InputError(f'unknown key "{word}" in beta. {suggest(word, ["center", "times"])}')
    centers: list[Any] = list(read_axis("center", table.get("center", 0)))
    factors: list[Any] = list(read_axis("times", table.get("times", 1.0)))
    if not all(type(p) is int and p > 0 for p in centers) or not all(
        type(factor) in (int, float) and 0 < factor < math.inf for factor in factors
    ):
        raise InputError(
            "beta needs a number of hubs and factors above 0, as in { center = 3, times = [1.0, 1.1] }."
        )
    return [Radius(p, float(factor)) for p in centers for factor in factors]


def _read_range(key: str, table: Mapping[str, object]) -> Range:
    for word in table.keys() - {"from", "to", "step"}:
        raise InputError(
            f'unknown key "{word}" in the range "{key}". {suggest(word, ["from", "to", "step"])}'
        )
    numbers = [table.get("from"), table.get("to"), table.get("step", 1)]
    for word, number in zip(("from", "to", "step"), numbers, strict=True):
        if isinstance(number, bool) or not isinstance(number, int | float) or not math.isfinite(number):
            raise InputError(
                f'the range "{key}" needs a number for "{word}": {{ from = 1, to = 5, step = 1 }}.'
            )
    start, end, step = (Decimal(str(number)) for number in numbers)
    if step == 0 or (end - start) / step < 0:
        raise InputError(f'the range "{key}" is empty: steps of {step} never lead from {start} to {end}.')
    size = int((end - start) / step) + 1
    require_modest(size, f'the range "{key}" alone makes')
    return Range(start, step, size, whole=isinstance(numbers[0], int) and isinstance(numbers[2], int))


def require_modest(runs: int, subject: str) -> None:
    if runs > MAX_RUNS:
        count = f"{runs:,}" if runs < 10**18 else f"over {10**18:,}"
        raise InputError(
            f"{subject} {count} runs, and the limit is {MAX_RUNS:,}. Use larger steps, or split the study."
        )


def count(axes: Mapping[str, Axis]) -> int:
    return math.prod(len(axis) for axis in axes.values())


def combinations(axes: Mapping[str, Axis]) -> Iterator[dict[str, Any]]:
    return (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))


def same(a: object, b: object) -> bool:
    """Equal as a user means it: 11 is "11" and 2 is 2.0, but true is not 1."""
    return isinstance(a, bool) == isinstance(b, bool) and (a == b or str(a) == str(b))


def read_assignments(words: Iterable[str], flag: str) -> dict[str, object]:
    """`KEY=VALUE` words of a command line. Values are TOML with optional quotes; commas make a list."""
    values: dict[str, object] = {}
    for word in words:
        key, equals, text = (part.strip() for part in word.partition("="))
        if not (key and equals and text):
            raise InputError(f'{flag} "{word}": write KEY=VALUE, such as n=10 or n=10,20.')
        if key in values:
            raise InputError(f'{flag} "{word}": "{key}" is given twice. Join the values: {key}=A,B.')
        items = _toml(f"[{text}]")
        if not isinstance(items, list):
            items = [_toml(part.strip()) for part in text.split(",")]
        values[key] = items[0] if len(items) == 1 else items
    return values


def _toml(text: str) -> object:
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
    plain = all(
        isinstance(item, Scalar | list | dict) for item in (value if isinstance(value, list) else [value])
    )
    return value if plain and "#" not in text else text  # a date, or what TOML takes for a comment, is a name


def plain(value: Any) -> Any:
    """A value from Python as TOML would give it: paths are text, and NumPy's numbers and arrays Python's.

    A `Network` becomes a name under which this process finds it.
    """
    if isinstance(value, Network):
        return name_in_memory(value)
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value
