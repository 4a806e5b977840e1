"""What a sweep is doing now, and its wording for the UI and the terminal."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Self

from hubsweep.reports.formats import counted, percent


@dataclass(frozen=True)
class Running:
    """A run that is under way. `seconds` is its age on its own clock."""

    worker: str
    problem: str
    method: str
    instance: str
    seconds: float
    time_limit: float
    gap: float | None


@dataclass(frozen=True)
class LiveStatus:
    """`workers` counts the runs that can go at once, and `running` has the oldest of those that do.

    The ends are Unix times. At `latest_end`, each run that is left has taken its whole limit.
    """

    study: str
    label: str | None
    planned: int
    done: int
    failed: int
    paused: bool = False
    workers: int = 0
    running: tuple[Running, ...] = ()
    expected_end: float | None = None
    latest_end: float | None = None
    dashboard: str | None = None

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> Self:
        values = {**values, "running": tuple(Running(**run) for run in values["running"])}
        return cls(**values)

    def phrases(self) -> list[str]:
        """How far it is, when it will end, and its workers."""
        failed = f", {self.failed:,} failed" if self.failed else ""
        return [
            f"{self.done:,} of {self.planned:,} done{failed}",
            self._end(_moment),
            counted(self.workers, "worker"),
        ]

    def tags(self) -> list[str]:
        """The same for the top of the UI's page, which cuts each after about 22 letters."""
        failed = f"{self.failed:,} failed, " if self.failed else ""
        return [
            f"{self.done:,} of {self.planned:,} done",
            self._end(lambda when: span(when - time.time()), "ends in about", "ends within"),
            failed + counted(self.workers, "worker"),
        ]

    def _end(self, word: Callable[[float], str], about: str = "ends about", by: str = "ends by") -> str:
        if self.done + self.failed >= self.planned:
            return "finishing"
        if self.paused:
            return "paused"
        if self.expected_end is not None:
            return f"{about} {word(self.expected_end)}"
        return "end unknown" if self.latest_end is None else f"{by} {word(self.latest_end)}"

    def running_rows(self) -> tuple[list[str], list[list[str]]]:
        rows = [
            [r.worker, r.problem, r.method, r.instance, span(r.seconds), span(r.time_limit), percent(r.gap)]
            for r in self.running
        ]
        return ["worker", "problem", "method", "instance", "age", "limit", "gap"], rows


def span(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{max(seconds, 0):.0f} s"


def _moment(when: float) -> str:
    left = when - time.time()
    if left > 365 * 86_400:
        return f"{span(left)} from now"
    shape = "%H:%M" if left < 20 * 3600 else "%Y-%m-%d %H:%M"
    return f"{datetime.fromtimestamp(when, UTC):{shape}} UTC, in {span(left)}"
