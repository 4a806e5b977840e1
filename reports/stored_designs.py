"""From stored runs back to their instances and designs."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from hubsweep.reports.tables.workspace import Workspace
from hubsweep.solvers.core.design import Design, Panel, Score
from hubsweep.solvers.core.errors import InputError, InvalidDesign
from hubsweep.solvers.core.network import Network
from hubsweep.solvers.core.problem import Problem
from hubsweep.solvers.registry import get_problem
from hubsweep.storage.rebuild import rebuild_instance
from hubsweep.storage.store import Store
from hubsweep.storage.store.errors import StoreUnavailable

_RUNS = """
SELECT run_id, problem, network_id, params, solution FROM runs WHERE run_id IN (SELECT unnest(?::VARCHAR[]))
"""
_BATCH_ROWS = 64

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StoredDesign:
    run_id: str
    problem: Problem
    network: Network
    instance: Any
    design: Design
    score: Score

    def panels(self) -> tuple[Panel, ...]:
        return self.problem.panels(self.instance, self.design)


def stored_designs(store: Store, work: Workspace, run_ids: Sequence[str]) -> Iterator[StoredDesign]:
    """In no given order, and without those that cannot be read here, as when a plug-in is not installed.

    The rows are streamed, so the caller must put no other query to `work` before the last one.
    """
    if not run_ids:
        return
    network_of = lru_cache(maxsize=16)(store.get_network)
    causes: dict[str, str] = {}
    for batch in work.connection.sql(_RUNS, params=[list(run_ids)]).to_arrow_reader(_BATCH_ROWS):
        for row in batch.to_pylist():
            try:
                problem, network = get_problem(row["problem"]), network_of(row["network_id"])
                instance = rebuild_instance(problem, network, row["params"])
                design = problem.design.from_json(row["solution"] or "", network.names)
                score = problem.score(instance, design)
            except StoreUnavailable:
                raise
            except (InputError, InvalidDesign) as error:
                causes.setdefault(row["problem"], f"run {row['run_id']}: {error}")
            else:
                yield StoredDesign(row["run_id"], problem, network, instance, design, score)
    for problem_name, cause in causes.items():
        log.warning("The report lacks designs of %s, such as that of %s", problem_name, cause)
