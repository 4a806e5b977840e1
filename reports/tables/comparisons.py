"""Each pair of a problem's configurations, on the instances that both ran."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pyarrow as pa

from hubsweep.reports.tables.configurations import Configuration
from hubsweep.reports.tables.statistics import LEVEL, MIN_INSTANCES, holm, mean_interval, signed_rank_p
from hubsweep.reports.tables.workspace import Row, Workspace, sql
from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.evaluation.verdict import OPTIMALITY_GAP

NOT_ENOUGH_DATA = "not enough data"
NO_DIFFERENCE = "no significant difference"
CPU_WARNING = "times come from different CPUs"

CLOCK_FLOOR = 1e-3
"""Shorter times count as this long: their ratios would measure the clock."""

MAX_ALL_PAIRS = 50
"""With more configurations than this, each is compared with the best one only."""

_SIDE = ("method", "options", "method_version", "configuration")
_SCHEMA = pa.schema(
    [
        ("problem", pa.string()),
        ("front", pa.bool_()),
        *((f"{field}_{side}", pa.string()) for side in "ab" for field in _SIDE),
        *((name, pa.int64()) for name in ("instances", "wins", "ties", "losses")),
        *((name, pa.float64()) for name in ("quality_p", "quality_p_holm")),
        ("quality_verdict", pa.string()),
        *((name, pa.int64()) for name in ("time_wins", "time_ties", "time_losses")),
        *((name, pa.float64()) for name in ("speedup", "speedup_low", "speedup_high")),
        *((name, pa.float64()) for name in ("time_p", "time_p_holm")),
        ("time_verdict", pa.string()),
        ("warning", pa.string()),
    ]
)


@dataclass(frozen=True)
class Record:
    """One configuration's rows of `cells`, by instance. A gap is NaN where there is no design."""

    entry: Configuration
    cpus: frozenset[str]
    instance: Floats
    answered: Floats
    gap: Floats
    second_gap: Floats
    seconds: Floats
    reached: Floats
    solved: Floats


def read_records(work: Workspace) -> list[Record]:
    work.connection.execute(sql("cells"))
    cells = work.table("FROM cells ORDER BY config, instance")
    columns = {name: cells[name].cast(pa.float64()).to_numpy() for name in cells.column_names}
    config = columns.pop("config")
    cpus = "SELECT config, list(DISTINCT cpu) FROM answers WHERE cpu IS NOT NULL GROUP BY config"
    cpus_of = dict(work.connection.execute(cpus).fetchall())
    records = []
    for entry in work.configurations:
        start, end = np.searchsorted(config, [entry.config, entry.config + 1])
        if start < end and not entry.fixed:
            own = {name: column[start:end] for name, column in columns.items()}
            records.append(Record(entry, frozenset(cpus_of.get(entry.config, ())), **own))
    return records


def comparisons_table(records: list[Record]) -> pa.Table:
    rows: list[Row] = []
    for problem in dict.fromkeys(record.entry.problem for record in records):
        own = [record for record in records if record.entry.problem == problem]
        family = [row for a, b in _pairs(own) if (row := _compare(a, b))]
        for measure, word in (("quality", "better"), ("time", "faster")):
            for row, p in zip(family, holm([row[f"{measure}_p"] for row in family]), strict=True):
                winner = row["configuration_a" if row[f"{measure}_lead"] > 0 else "configuration_b"]
                row[f"{measure}_p_holm"] = p
                row[f"{measure}_verdict"] = (
                    NOT_ENOUGH_DATA if p is None else f"{winner} is {word}" if p < LEVEL else NO_DIFFERENCE
                )
        rows += family
    return pa.Table.from_pylist(rows, schema=_SCHEMA)


def standing(record: Record) -> tuple[float, float, float]:
    """A sort key: most often at the best known design, then most often proved, then the least time."""
    return -record.reached.mean(), -record.solved.mean(), float(np.log1p(record.seconds).mean())


def _pairs(records: list[Record]) -> Iterator[tuple[Record, Record]]:
    if len(records) <= MAX_ALL_PAIRS:
        return combinations(records, 2)
    best = min(records, key=standing)
    return ((best, other) for other in records if other is not best)


def _compare(a: Record, b: Record) -> Row | None:
    shared, in_a, in_b = np.intersect1d(a.instance, b.instance, assume_unique=True, return_indices=True)
    if not shared.size:
        return None
    quality = quality_lead(
        a.answered[in_a] - b.answered[in_b],
        b.gap[in_b] - a.gap[in_a],
        b.second_gap[in_b] - a.second_gap[in_a],
    )
    time = np.log(np.fmax(b.seconds[in_b], CLOCK_FLOOR) / np.fmax(a.seconds[in_a], CLOCK_FLOOR)).round(12)
    row: Row = {"problem": a.entry.problem, "front": a.entry.front, "instances": shared.size}
    for side, record in (("a", a), ("b", b)):
        row |= {f"{field}_{side}": getattr(record.entry, field) for field in _SIDE}
    enough = shared.size >= MIN_INSTANCES
    for measure, prefix, lead in (("quality", "", quality), ("time", "time_", time)):
        row[f"{prefix}wins"], row[f"{prefix}losses"] = int((lead > 0).sum()), int((lead < 0).sum())
        row[f"{prefix}ties"] = int((lead == 0).sum())
        row[f"{measure}_p"] = signed_rank_p(lead) if enough else None
        row[f"{measure}_lead"] = _signed_rank_sum(lead)
    row["speedup"] = math.exp(time.mean())
    if enough:
        row["speedup_low"], row["speedup_high"] = map(math.exp, mean_interval(time))
    row["warning"] = CPU_WARNING if len(a.cpus | b.cpus) > 1 else None
    return row


def quality_lead(answered: Floats, gap: Floats, second_gap: Floats) -> Floats:
    """How far A is ahead on each instance, from its leads in three measures, the first that differs deciding.

    The test looks only at ranks, so the leads are moved apart: answering more often outranks any gap, and
    any gap outranks the second objective.
    """
    gap, second_gap = (
        np.where(np.abs(lead) > OPTIMALITY_GAP, lead, 0.0).round(12) for lead in (gap, second_gap)
    )
    above_all_gaps = 1 + np.abs(gap).max()
    below_all_gaps = OPTIMALITY_GAP / (1 + np.abs(second_gap).max())
    return np.select(
        [answered != 0, gap != 0],
        [answered.round(12) + np.sign(answered) * above_all_gaps, gap],
        second_gap * below_all_gaps,
    )


def _signed_rank_sum(lead: Floats) -> float:
    """Positive if the test's statistic leans towards A."""
    lead = lead[lead != 0]
    _, group, counts = np.unique(np.abs(lead), return_inverse=True, return_counts=True)
    return float(np.sign(lead) @ (np.cumsum(counts) - (counts - 1) / 2)[group])
