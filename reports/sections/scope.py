"""One problem's share of a study."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from hubsweep.reports.analysis import Analysis
from hubsweep.reports.folder import file_name
from hubsweep.reports.formats import instance_name, ordered_keys
from hubsweep.reports.tables.comparisons import Record, standing
from hubsweep.reports.tables.configurations import FRONT, varied_keys
from hubsweep.reports.tables.workspace import Row
from hubsweep.solvers.core.front import BUDGET

_SAMPLE = """
SELECT params FROM instance_keys WHERE problem = ? AND NOT front_step AND NOT fixed
ORDER BY instance_id LIMIT 3000
"""


@dataclass(frozen=True)
class Scope:
    """Files are named after the `problem`, or in a paper's section after its `source`."""

    analysis: Analysis
    problem: str
    source: str | None = None

    def slug(self, part: str) -> str:
        return f"{file_name(self.source or self.problem)}-{part}"

    def rows(self, query: str, *parameters: object) -> list[Row]:
        """The query's first parameter is the problem."""
        return self.analysis.work.rows(query, self.problem, *parameters)

    def table(self, name: str) -> pa.Table:
        table = self.analysis.tables[name]
        own = pc.equal(table["problem"], self.problem)
        return table if pc.all(own).as_py() else table.filter(own)

    @cached_property
    def records(self) -> list[Record]:
        """The best first."""
        own = (record for record in self.analysis.records if record.entry.problem == self.problem)
        return sorted(own, key=standing)

    @cached_property
    def names(self) -> dict[int, str]:
        return {entry.config: entry.configuration for entry in self.analysis.work.of_problem(self.problem)}

    @cached_property
    def methods(self) -> list[str]:
        """The names of all but the relaxations, in the order that gives them their colours."""
        own = self.analysis.work.of_problem(self.problem)
        rivals = (entry for entry in own if entry.kind != "relaxation" and not entry.fixed)
        return list(dict.fromkeys(entry.configuration.removesuffix(FRONT) for entry in rivals))

    @cached_property
    def varied(self) -> list[str]:
        """The keys in which the instances differ."""
        return ordered_keys(varied_keys([json.loads(row["params"]) for row in self.rows(_SAMPLE)]))

    def name(self, params: str | Mapping[str, Any]) -> str:
        return instance_name(params, {"n", BUDGET, *self.varied})
