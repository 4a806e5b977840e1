"""The saving of each instance's best design against today's hubs, split into routing and fixed cost."""

import pyarrow as pa

from hubsweep.reports.stored_designs import stored_designs
from hubsweep.reports.tables.workspace import Workspace, sql
from hubsweep.storage.store import Store

FIXED_PARTS = ("hubs", "links")
"""The `Score.objective_parts` that are fixed cost. All others are routing."""


def savings_table(work: Workspace, store: Store) -> pa.Table:
    """The split is null where a problem names no parts, or maximises and so has no costs to split."""
    table = work.table(sql("what_if/savings"))
    rows = table.select(["baseline_run_id", "best_run_id", "saving", "maximise"]).to_pylist()
    split = [row for row in rows if row["saving"] is not None and not row["maximise"]]
    run_ids = {row[key] for row in split for key in ("baseline_run_id", "best_run_id")}
    fixed_cost = {
        stored.run_id: sum(stored.score.objective_parts.get(part, 0.0) for part in FIXED_PARTS)
        for stored in stored_designs(store, work, list(run_ids))
        if stored.score.objective_parts
    }
    fixed: list[float | None] = []
    routing: list[float | None] = []
    for row in rows:
        today, best = fixed_cost.get(row["baseline_run_id"]), fixed_cost.get(row["best_run_id"])
        if row["saving"] is None or today is None or best is None:
            fixed.append(None)
            routing.append(None)
        else:
            fixed.append(today - best)
            routing.append(row["saving"] - (today - best))
    table = table.append_column("routing_saving", pa.array(routing, pa.float64()))
    return table.append_column("fixed_saving", pa.array(fixed, pa.float64()))
