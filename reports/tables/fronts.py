"""Whether a walk has proved its whole front, and the `fronts` table."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pyarrow as pa

from hubsweep.reports.tables.workspace import Workspace, sql
from hubsweep.solvers.core.front import BUDGET

_STEPS = f"""
SELECT front_id, list(struct_pack({BUDGET}, status, next_epsilon)) AS steps
FROM answers JOIN instance_keys USING (instance)
WHERE front_id IS NOT NULL
GROUP BY front_id
"""


def fronts_table(work: Workspace) -> pa.Table:
    """Also leaves `front_runs`, with one row a walk, in the workspace."""
    walks = work.table(_STEPS)
    complete = [
        is_complete(steps) for batch in walks.to_batches(1024) for steps in batch["steps"].to_pylist()
    ]
    completeness = pa.table({"front_id": walks["front_id"], "complete": pa.array(complete, pa.bool_())})
    work.connection.register("completeness", completeness)
    work.connection.execute(sql("front_points"))
    return work.table(sql("fronts"))


def is_complete(steps: Iterable[Mapping[str, Any]]) -> bool:
    """Whether proved steps answer every budget, from none down to the cheapest design.

    An optimal step answers all budgets from its own down to just above its `next_epsilon`, and an infeasible
    one all budgets up to its own.
    """
    unanswered = math.inf
    for step in sorted(steps, key=_budget, reverse=True):
        if _budget(step) < unanswered:
            return False
        if step["status"] == "infeasible" or (step["status"] == "optimal" and step["next_epsilon"] is None):
            return True
        if step["status"] == "optimal":
            unanswered = min(unanswered, step["next_epsilon"])
    return False


def _budget(step: Mapping[str, Any]) -> float:
    return math.inf if step[BUDGET] is None else float(step[BUDGET])
