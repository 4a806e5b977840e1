"""A sweep's label, and the name of its flow run: the study and the label, unless someone typed another."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from prefect.client.schemas.objects import FlowRun

_SUGGESTED = re.compile(
    "(Awesome|Rustic|Small|Gorgeous|Fantastic|Sleek|Intelligent|Unbranded|Refined|Licensed|Generic|Practical"
    "|Ergonomic|Handcrafted|Tasty|Handmade|Incredible)-[A-Z][A-Za-z -]{1,5}"
)
"""The names that the UI's form fills in by itself: one of these words and a short animal."""


def fresh_label(label: str | None, due: datetime) -> str:
    return f"{label or ''} {due.astimezone(UTC):%Y-%m-%d %H:%M:%S}".strip()


def sweep_name(study: str, label: str | None) -> str:
    """Without the signs that Prefect refuses in names."""
    name = f"{study} · {label}" if label else study
    return "".join("_" if sign in "/%&<>" else sign for sign in name)


def wanted_name(run: FlowRun) -> str:
    """For a run of the sweep deployment, coming or started."""
    if not (run.auto_scheduled or _SUGGESTED.fullmatch(run.name) or _is_generated(run.name)):
        return run.name
    parameters: Mapping[str, Any] = run.parameters
    label = parameters.get("label")
    if parameters.get("fresh") and run.expected_start_time:
        label = fresh_label(label, run.expected_start_time)
    return sweep_name(parameters.get("schedule") or Path(parameters.get("study") or "sweep").stem, label)


def _is_generated(name: str) -> bool:
    """Whether it is an adjective and an animal of the lists from which Prefect draws a run's name."""
    from coolname.data import config

    def words(name: str) -> set[str]:
        entry: Any = config[name]
        return set(entry.get("words", ())).union(*map(words, entry.get("lists", ())))

    adjective, _, animal = name.partition("-")
    return adjective in words("adj_any") and animal in words("subj")
