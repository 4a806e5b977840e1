"""The rows of `regret` that share a group of scenarios, and what they say."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import pyarrow as pa

from hubsweep.reports.formats import counted, percent
from hubsweep.reports.tables.workspace import Row
from hubsweep.reports.what_if.scenarios import Scenario, listed, scenarios, setting


@dataclass(frozen=True)
class Regret:
    rows: list[Row]

    @cached_property
    def scenarios(self) -> dict[str, Scenario]:
        return scenarios(self.rows)

    @cached_property
    def sets(self) -> dict[tuple[str, ...], dict[str, Row]]:
        """Each hub set's rows by `instance_id`. The set with the least worst loss is first."""
        found: dict[tuple[str, ...], dict[str, Row]] = {}
        for row in self.rows:
            found.setdefault(tuple(row["hubs"]), {})[row["instance_id"]] = row
        return found

    @property
    def subject(self) -> str:
        return f"Most robust hubs ({setting(self.rows)})"

    def sentences(self) -> str:
        return " ".join([*self._choice(), *self._limits()])

    def _choice(self) -> Iterator[str]:
        count = len({row["instance_id"] for row in self.rows if row["best_objective"] is not None})
        span, sets = counted(count, "scenario"), counted(len(self.sets), "hub set")
        hubs, rows = next(iter(self.sets.items()))
        first = next(iter(rows.values()))
        if not first["most_robust"]:
            if any(row["worst_loss_share"] is None for row in self.rows):
                yield f"No set is yet known to be feasible in all of {span}."
                return
            misses = Counter(tuple(row["hubs"]) for row in self.rows if row["loss"] == math.inf)
            fewest = min(misses, key=misses.__getitem__)
            yield f"Each of the {sets} that are best in some scenario is infeasible in another."
            yield f"The set {listed(fewest)} fails least often, in {misses[fewest]:,} of {span}."
            yield "A set that was not tried may serve them all."
        elif first["worst_loss_share"] <= 0:
            where = f"all {span}" if count > 1 else "the one scenario"
            yield f"The set {listed(hubs)} is best in {where}."
        else:
            worst = next(key for key, row in rows.items() if row["loss_share"] == row["worst_loss_share"])
            yield (
                f"The set {listed(hubs)} loses at most {percent(first['worst_loss_share'])} over {span}; "
                f"its worst is {self.scenarios[worst].name}."
            )
            yield f"It is the best among the {sets} that are best in some scenario, not among all sets."

    def _limits(self) -> Iterator[str]:
        if any(row["most_robust"] for row in self.rows):
            failing = {tuple(row["hubs"]) for row in self.rows if row["loss"] == math.inf}
            if failing:
                verb = "is" if len(failing) == 1 else "are"
                yield f"{counted(len(failing), 'other set')} {verb} infeasible in some scenario."
        if lacking := {row["instance_id"] for row in self.rows if row["best_objective"] is None}:
            yield f"Left out: {counted(len(lacking), 'scenario')} without any design."
        if unproved := sum(not row["proved"] for row in self.rows):
            yield f"Not proved: {unproved:,} of the {len(self.rows):,} losses."


def regrets(regret: pa.Table) -> list[Regret]:
    groups = groupby(regret.to_pylist(), key=lambda row: (row["problem"], row["scenario_group"]))
    return [Regret(list(rows)) for _, rows in groups]
