"""A sweep's label, and the name of its flow run: the study and the label, unless someone typed another."""

from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from prefect.client.schemas.objects import FlowRun


def fresh_label(label: str | None, due: datetime) -> str:
    return f"{label or ''} {due.astimezone(UTC):%Y-%m-%d %H:%M:%S}".strip()


def sweep_name(study: str, label: str | None) -> str:
    """Without the signs that Prefect refuses in names."""
    name = f"{study} · {label}" if label else study
    return "".join("_" if sign in "/%&<>" else sign for sign in name)


def wanted_name(run: FlowRun) -> str:
    """For a run of the sweep deployment, coming or started."""
    if not (run.auto_scheduled or _is_generated(run.name)):
        return run.name
    parameters: Mapping[str, Any] = run.parameters
    label = parameters.get("label")
    if parameters.get("fresh") and run.expected_start_time:
        label = fresh_label(label, run.expected_start_time)
    return sweep_name(parameters.get("schedule") or Path(parameters.get("study") or "sweep").stem, label)


def _is_generated(name: str) -> bool:
    """Whether it is two words of the lists from which Prefect draws the name of a run that has none."""
    from coolname.data import config

    lists: list[Any] = list(config.values())
    words = {word for entry in lists for word in entry.get("words", ())}
    return name.count("-") == 1 and set(name.split("-")) <= words
