"""The rows of `savings` that share a problem and today's hubs, and what they say."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import pyarrow as pa

from hubsweep.reports.formats import amount, counted, percent
from hubsweep.reports.tables.workspace import Row
from hubsweep.reports.what_if.scenarios import Scenario, listed, scenarios, setting


@dataclass(frozen=True)
class Baseline:
    rows: list[Row]

    @cached_property
    def scenarios(self) -> dict[str, Scenario]:
        return scenarios(self.rows)

    @cached_property
    def ordered(self) -> list[Row]:
        rows = {row["instance_id"]: row for row in self.rows}
        return [rows[instance] for instance in self.scenarios]

    @cached_property
    def lead(self) -> Row:
        """The scenario that is told in full. Of those nearest to the data as given, it has the lower median
        saving, so that the headline is not the most flattering one."""
        answered = [row for row in self.ordered if row["hubs"] is not None] or self.ordered
        least = min(self.scenarios[row["instance_id"]].scaled for row in answered)
        nearest = [row for row in answered if self.scenarios[row["instance_id"]].scaled == least]
        known = [row for row in nearest if row["saving"] is not None]
        known.sort(key=lambda row: row["saving_share"])
        return known[(len(known) - 1) // 2] if known else nearest[0]

    @property
    def subject(self) -> str:
        return f"Against today's hubs ({setting(self.rows)})"

    def sentences(self) -> str:
        return " ".join([*self._lead(), *self._range(), *self._proofs()])

    def _lead(self) -> Iterator[str]:
        row, today = self.lead, listed(self.lead["baseline_hubs"])
        start = f"With {self.scenarios[row['instance_id']].name}, the" if len(self.rows) > 1 else "The"
        if row["hubs"] is None:
            state = "is infeasible" if row["status"] == "infeasible" else "has no design yet"
            yield f"{start} instance {state}, so there is nothing to compare with {today}."
            return
        if row["saving"] is None:
            state = "is infeasible" if row["baseline_status"] == "infeasible" else "has no design yet"
            yield f"{start} network with {today} {state}."
        elif row["saving"] == 0:
            yield f"{start} best design is no better than keeping {today}."
            return
        else:
            yield f"{start} best design {_gain(row)} {today}{_split(row)}."
        steps = [f"{verb} {listed(hubs)}" for verb in ("open", "close") if (hubs := row[f"hubs_to_{verb}"])]
        if steps and (row["saving"] or 0) >= 0:
            text = "; ".join(steps)
            yield f"{text[0].upper()}{text[1:]}."

    def _range(self) -> Iterator[str]:
        if len(self.rows) == 1:
            return
        shares = [row["saving_share"] for row in self.rows if row["saving"] is not None]
        if len(shares) > 1:
            ends = dict.fromkeys([percent(min(shares)), percent(max(shares))])
            word = "gain" if self.lead["maximise"] else "saving"
            yield f"Over {len(shares):,} scenarios the {word} is {' to '.join(ends)}."
        if count := sum(row["baseline_status"] == "infeasible" for row in self.rows):
            yield f"Today's hubs are infeasible in {count:,} of {counted(len(self.rows), 'scenario')}."

    def _proofs(self) -> Iterator[str]:
        if unproved := sum(not row["proved"] for row in self.rows):
            where = f" in {unproved:,} of {len(self.rows):,} scenarios" if len(self.rows) > 1 else ""
            yield f"Not proved{where}: better designs may exist, with today's hubs or with others."


def baselines(savings: pa.Table) -> list[Baseline]:
    groups = groupby(savings.to_pylist(), key=lambda row: (row["problem"], row["baseline_hubs"]))
    return [Baseline(list(rows)) for _, rows in groups]


def _gain(row: Row) -> str:
    size = f"{amount(abs(row['saving']))} ({percent(abs(row['saving_share']))})"
    if row["saving"] < 0:
        return f"is {size} worse than"
    return f"gains {size} on" if row["maximise"] else f"saves {size} against"


def _split(row: Row) -> str:
    if row["fixed_saving"] is None:
        return ""
    parts = {"routing": row["routing_saving"], "fixed cost": row["fixed_saving"]}
    changed = {name: value for name, value in parts.items() if abs(value) > 1e-9 * abs(row["saving"])}
    if len(changed) == 1:
        return f", all of it in {next(iter(changed))}"
    return ": " + " and ".join(
        f"{amount(abs(value))} {'less' if value > 0 else 'more'} in {name}" for name, value in changed.items()
    )
