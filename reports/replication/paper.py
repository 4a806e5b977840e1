"""A paper: its instances, and all that it prints about them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hubsweep.grids.published.sources import SOURCES
from hubsweep.reports.replication.exhibits import Exhibit
from hubsweep.reports.replication.layout import Layout, Printed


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
