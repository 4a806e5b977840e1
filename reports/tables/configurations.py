"""A configuration is what the statistics compare: one version of a method, with one set of options."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import pyarrow as pa

from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.registry import get_problem

FRONT = " (front)"
FIXED = " (fixed hubs)"

_SCHEMA = pa.schema(
    [
        ("config", pa.int64()),
        ("problem", pa.string()),
        ("method", pa.string()),
        ("options", pa.string()),
        ("method_version", pa.string()),
        ("front", pa.bool_()),
        ("fixed", pa.bool_()),
        ("configuration", pa.string()),
        ("kind", pa.string()),
    ]
)


@dataclass(frozen=True)
class Configuration:
    """`config` is its number in the workspace, `configuration` its name in reports.

    Runs that walk a `front` do other work than runs for one budget, so they are a configuration of their own.
    So are the runs with `fixed` hubs that a baseline or `robust` adds, which no comparison includes.
    `newest` orders the versions of a method by their last run. In an `equal_time` configuration the time
    limit is not a number of seconds, but the time that another method took.
    """

    config: int
    problem: str
    method: str
    options: str
    method_version: str
    front: bool
    fixed: bool
    configuration: str
    kind: str
    newest: int
    equal_time: bool


def name_configurations(found: Iterable[Mapping[str, Any]]) -> list[Configuration]:
    """Name each by its method and by whatever tells it from that method's other configurations."""
    named: list[Configuration] = []
    for _, group in groupby(sorted(found, key=_order), key=lambda row: (row["problem"], row["method"])):
        rows = list(group)
        options = [json.loads(row["options"] or "{}") for row in rows]
        keys = varied_keys(options)
        versions = len({row["method_version"] for row in rows})
        kind = _kind(rows)
        for row, chosen in zip(rows, options, strict=True):
            words = [row["method"], describe(chosen, keys)]
            words.append(f"@{row['method_version'][:7]}" if versions > 1 else "")
            fields = {key: row[key] for key in _SCHEMA.names[:7]}
            name = " ".join(filter(None, words)) + FIXED * row["fixed"] + FRONT * row["front"]
            fields |= {"newest": row["newest"] or 0, "equal_time": isinstance(chosen.get("time_limit"), str)}
            named.append(Configuration(**fields, configuration=name, kind=kind))
    return named


def as_table(configurations: list[Configuration]) -> pa.Table:
    """With `place`, the order in which tables list them."""
    table = pa.Table.from_pylist([vars(entry) for entry in configurations], schema=_SCHEMA)
    return table.append_column("place", pa.array(range(len(configurations)), pa.int64()))


def varied_keys(settings: list[dict[str, Any]]) -> list[str]:
    keys = dict.fromkeys(key for entry in settings for key in entry)
    return [key for key in keys if any(entry.get(key) != settings[0].get(key) for entry in settings)]


def describe(settings: Mapping[str, Any], keys: Iterable[str]) -> str:
    return " ".join(f"{key}={plain(settings[key])}" for key in keys if settings.get(key) is not None)


def plain(value: object) -> str:
    """A value as a study file has it, without quotes."""
    if isinstance(value, float):
        return f"{value:.10g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def natural(text: str) -> list[str | float]:
    """A sort key under which 9 comes before 10, and "none" before other words."""
    parts = re.split(r"(\d+(?:\.\d+)?)", text.replace("none", "0"))
    return [float(part) if index % 2 else part for index, part in enumerate(parts)]


def _order(row: Mapping[str, Any]) -> tuple[object, ...]:
    method = (row["problem"], row["method"] != "exact", row["method"], row["fixed"])
    return (*method, row["front"], natural(row["options"]), row["newest"] or 0, row["method_version"])


def _kind(rows: list[Mapping[str, Any]]) -> str:
    """What the method says it is or, for one that is not installed here, what its runs show."""
    try:
        return get_problem(rows[0]["problem"]).method(rows[0]["method"]).kind
    except InputError:
        if any(row["proves"] for row in rows):
            return "exact"
        only_bounds = any(row["relaxes"] for row in rows) and not any(row["designs"] for row in rows)
        return "relaxation" if only_bounds else "heuristic"
