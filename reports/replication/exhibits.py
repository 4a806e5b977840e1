"""How a paper's statistics, fronts and figures are described. `sections/papers/` makes each from a study."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from hubsweep.reports.replication.layout import Case, Column, Exhibit, Printed, Source, every_row


@dataclass(frozen=True)
class Statistic:
    """A column over some instances, reduced to one number. `stated` is that number in the paper's text."""

    label: str
    column: Column
    digits: int
    reduce: Callable[[list[float]], float] = fmean
    rows: Callable[[Printed], bool] = every_row
    stated: str | None = None


@dataclass(frozen=True)
class Statistics(Exhibit):
    """A table of the numbers that a paper's text draws from its tables."""

    lines: Sequence[Statistic]


@dataclass(frozen=True)
class Fronts(Exhibit):
    """Pareto fronts, each under its `group` heading. `headings` name the two objectives.

    `points` gives both objectives of a published front, from its dearest point.
    """

    headings: tuple[str, str]
    group: Callable[[Case], str]
    points: Callable[[Printed], list[tuple[float, float]]]


@dataclass(frozen=True)
class FrontsTable(Fronts):
    """The fronts side by side."""


@dataclass(frozen=True)
class FrontsFigure(Fronts):
    """A panel for each front."""


@dataclass(frozen=True)
class Means(Exhibit):
    """A bar for the mean of each column, over the instances that have all the columns.

    Ours and the published ones have `one_scale` where they are comparable.
    """

    axis: str
    measure: str
    columns: Sequence[Column]
    one_scale: bool


@dataclass(frozen=True)
class ByInstance(Exhibit):
    """A line for each named column, along the instances. `number` is the place of a row on the axis."""

    number: Callable[[Printed], int]
    measure: str
    series: Mapping[str, Column]
    log: bool = False


@dataclass(frozen=True)
class Iterations(Exhibit):
    """Both bounds of a decomposition at each iteration, on one instance."""

    method: str
    source: Source


@dataclass(frozen=True)
class BestDesign(Exhibit):
    """The best known design of one instance, with a panel for each period."""


@dataclass(frozen=True)
class TimeToTarget(Exhibit):
    """How soon each named method comes near the least cost, for each `group` of instances."""

    methods: Mapping[str, Source]
    group: Callable[[Case], str]
