"""How a paper's tables are described. The report and the `replication` table both follow from it."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from hubsweep.grids.published.sources import SOURCES
from hubsweep.reports.tables.configurations import Configuration
from hubsweep.solvers.registry import get_problem

Printed = Mapping[str, Any]
"""A row of a published CSV file."""

_ANY_VALUE = ("solver", "memory_limit", "time_limit")


@dataclass(frozen=True)
class Outcome:
    """The runs of one configuration on one instance, averaged; or the instance's best design.

    `run_ids` are in the order of the repeats.
    """

    objective: float | None = None
    proved: bool = False
    hubs: float | None = None
    hub_links: float | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    relaxed: float | None = None
    seconds: float | None = None
    nodes: float | None = None
    cut_short: bool = False
    without_design: int = 0
    run_ids: Sequence[str] = ()


@dataclass(frozen=True)
class Results:
    """What a study found for one instance. `instance` rebuilds that from the store."""

    instance_id: str
    instance: Callable[[], Any]
    best: Outcome
    outcomes: list[tuple[Configuration, Outcome]]


@dataclass(frozen=True)
class Case:
    """One of a paper's instances.

    Where its model has several readings, `reading` has the study keys of the one that `results` are for,
    and `others` are the same instance under those of the rest that the study has.
    """

    printed: Printed
    name: str
    results: Results
    reading: Mapping[str, Any] = field(default_factory=dict)
    others: Sequence["Case"] = ()

    def under(self, reading: Mapping[str, Any]) -> "Case | None":
        return next((case for case in (self, *self.others) if case.reading == reading), None)

    @property
    def best(self) -> Outcome:
        return self.results.best


Source = Callable[[Case], Outcome | None]
Judge = Callable[[Case, Outcome, float, float], tuple[str, str | None]]
"""From the case, the runs behind our figure, the published figure and ours to a verdict and its reason."""


@dataclass(frozen=True)
class Column:
    """`source` picks the runs, and `value` makes the figure. `figure` is the published file's column.

    `proved` is the published column, if any, that says whether the paper proved its figure.
    """

    group: str
    heading: str
    source: Source
    value: Callable[[Case, Outcome], float | None]
    digits: int
    figure: str | None = None
    judge: Judge | None = None
    proved: str | None = None

    def entry(self, case: Case) -> "Entry":
        outcome = self.source(case)
        ours = None if outcome is None else self.value(case, outcome)
        return Entry(self, outcome, ours, case.printed.get(self.figure or ""))


@dataclass(frozen=True)
class Entry:
    """A place in a paper's table. `outcome` is None if the study has no run for it."""

    column: Column
    outcome: Outcome | None
    ours: float | None
    published: float | None


def every_row(printed: Printed) -> bool:
    return True


@dataclass(frozen=True)
class Layout:
    """`lead` maps the headings of the columns that name a row to published columns, or to "name".

    `remarks` are columns of text at the end, by heading.
    """

    slug: str
    title: str
    note: str
    lead: Mapping[str, str]
    columns: tuple[Column, ...]
    rows: Callable[[Printed], bool] = every_row
    average: bool = False
    remarks: Mapping[str, Callable[[Case], str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Exhibit:
    """A figure or a table of statistics, about the instances of `rows`. The kinds are in `exhibits.py`."""

    slug: str
    title: str
    note: str
    rows: Callable[[Printed], bool]


@dataclass(frozen=True)
class Paper:
    """`source` names the paper's files in `grids/published/`.

    `keys` gives the study keys of a published row. Keys in `free` may have any value. `readings` gives
    further keys for each reading of the model, and the row is compared with the first that the study has.
    """

    source: str
    rows: Callable[[], list[Printed]]
    keys: Callable[[Printed], dict[str, Any]]
    name: Callable[[Printed], str]
    layouts: tuple[Layout, ...]
    free: tuple[str, ...] = ()
    readings: Callable[[Printed], Sequence[Mapping[str, Any]]] = lambda printed: ({},)
    exhibits: tuple[Exhibit, ...] = ()

    @property
    def problem(self) -> str:
        return SOURCES[self.source].problem

    @property
    def citation(self) -> str:
        return SOURCES[self.source].citation


def best(case: Case) -> Outcome:
    return case.best


def runs_of(method: str, **options: object) -> Source:
    """The newest runs of a method with these options, and its defaults for the others."""

    def source(case: Case) -> Outcome | None:
        found = [pair for pair in case.results.outcomes if _is(pair[0], method, options)]
        return max(found, key=lambda pair: pair[0].newest)[1] if found else None

    return source


def _is(entry: Configuration, method: str, wanted: Mapping[str, object]) -> bool:
    if entry.method != method:
        return False
    given = json.loads(entry.options)
    # A limit that is another method's time makes another experiment; a limit in seconds does not.
    borrowed = given["time_limit"] if entry.equal_time else None
    fields = get_problem(entry.problem).method(method).options.model_fields
    return borrowed == wanted.get("time_limit") and all(
        given.get(key, option.default) == wanted.get(key, option.default)
        for key, option in fields.items()
        if key not in _ANY_VALUE
    )
