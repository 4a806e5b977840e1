"""How the scenarios of one question are named and ordered."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hubsweep.reports.formats import SCALES, ordered_keys, with_scales
from hubsweep.reports.tables.configurations import describe, natural, plain, varied_keys
from hubsweep.reports.tables.workspace import Row

_MAX_NAMED = 8


@dataclass(frozen=True)
class Scenario:
    """`name` has the keys in which it differs from the others. `scaled` counts its scales that are not 1."""

    name: str
    scaled: int


def scenarios(rows: Sequence[Row]) -> dict[str, Scenario]:
    """By `instance_id`, in the order of their keys' values."""
    params = {row["instance_id"]: row["params"] for row in rows}
    settings = with_scales([json.loads(text) for text in params.values()])
    keys = ordered_keys(varied_keys(settings))
    found = {
        instance: Scenario(describe(own, keys) or "as given", sum(own.get(key, 1) != 1 for key in SCALES))
        for instance, own in zip(params, settings, strict=True)
    }
    return dict(sorted(found.items(), key=lambda item: natural(item[1].name)))


def setting(rows: Sequence[Row]) -> str:
    """The problem, and the network, size and p if all of `rows` share them: `hub-median on demo, p=3`."""
    settings: list[dict[str, Any]] = [json.loads(text) for text in {row["params"] for row in rows}]
    varied = varied_keys(settings)
    shared = {key: value for key, value in settings[0].items() if key not in varied}
    network = f" on {plain(shared['network'])}" if shared.get("network") else ""
    return ", ".join(filter(None, [rows[0]["problem"] + network, describe(shared, ("n", "p"))]))


def listed(names: Sequence[str]) -> str:
    """`Lyon, Ghent and Lille`"""
    if len(names) > _MAX_NAMED:
        return f"{', '.join(names[: _MAX_NAMED - 1])} and {len(names) - _MAX_NAMED + 1} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
