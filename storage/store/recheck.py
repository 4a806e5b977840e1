"""Check stored rows again, with nothing but the store and each problem's checker."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from hubsweep.solvers.core.design import Score
from hubsweep.solvers.core.errors import InvalidDesign
from hubsweep.solvers.core.evaluation.verdict import CLAIM_TOLERANCE, OPTIMALITY_GAP, close
from hubsweep.solvers.registry import get_problem
from hubsweep.storage.rebuild import rebuild_instance
from hubsweep.storage.store.designs.check import design_faults, node_faults
from hubsweep.storage.store.errors import explained
from hubsweep.storage.store.store import Store

_DESIGNS = """
    SELECT run_id, problem, method, network_id, params, status, objective, second_objective, bound,
           hubs, hub_links, solution
    FROM runs WHERE status IN ('optimal', 'feasible') OR verified
"""
_COPIES = "SELECT run_id, count(*) FROM runs GROUP BY run_id HAVING count(*) > 1 ORDER BY run_id"
_PLANNED_TWICE = """
    SELECT study, count(*), min(run_id)
    FROM (SELECT study, run_id FROM study_runs GROUP BY ALL HAVING count(*) > 1) GROUP BY study ORDER BY study
"""


@dataclass(frozen=True)
class Verification:
    """How many designs were checked, and a sentence for each thing that is wrong."""

    designs: int
    faults: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.faults


def recheck(store: Store) -> Verification:
    damaged = store.damaged()
    faults = [
        f"{store.uri}/{path} is damaged, and its runs were not checked. `hubsweep compact` sets it aside."
        for path in damaged
    ]
    checker, designs = _Checker(store), 0
    with explained("read", store.uri):
        parts, _ = store.designs.listing()
    with store.connect(skip=damaged) as connection:
        for run_id, count in connection.execute(_COPIES).fetchall():
            faults.append(f"run {run_id} is stored {count} times. `hubsweep compact` keeps one.")
        for study, count, run_id in connection.execute(_PLANNED_TWICE).fetchall():
            faults.append(
                f'study_runs lists {count:,} of the runs of "{study}" more than once, such as {run_id}. That '
                "comes of joining stores by copying files, which also leaves the statistics of one store "
                "only. `hubsweep compact` mends both."
            )
        for batch in connection.sql(_DESIGNS).to_arrow_reader(4096):
            designs += len(batch)
            for row in batch.to_pylist():
                place = f"run {row['run_id']} ({row['problem']}, {row['method']})"
                faults.extend(f"{place}: {fault}" for fault in checker.faults(row))
        faults += design_faults(store, connection, parts)
    return Verification(designs, (*faults, *node_faults(store)))


class _Checker:
    """Remembers networks, instances and scores, since many runs share them."""

    def __init__(self, store: Store) -> None:
        self.network = lru_cache(16)(store.get_network)
        self.instance = lru_cache(256)(self._instance)
        self.score = lru_cache(4096)(self._score)

    def _instance(self, name: str, network_id: str, params: str) -> Any:
        return rebuild_instance(get_problem(name), self.network(network_id), params)

    def _score(self, name: str, network_id: str, params: str, solution: str) -> Score:
        problem = get_problem(name)
        design = problem.design.from_json(solution, self.network(network_id).names)
        return problem.score(self.instance(name, network_id, params), design)

    def faults(self, row: dict[str, Any]) -> Iterator[str]:
        if row["solution"] is None:
            yield f"it is {row['status']} but has no design."
            return
        try:
            score = self.score(row["problem"], row["network_id"], row["params"], row["solution"])
        except InvalidDesign as error:
            yield f"the checker refutes its design: {error}"
        except (ValueError, TypeError) as error:
            yield f"it cannot be checked: {error}"
        else:
            yield from _score_faults(row, score, self.network(row["network_id"]).names)
            yield from _bound_faults(row, score.objective, get_problem(row["problem"]).maximise)


def _score_faults(row: dict[str, Any], score: Score, names: tuple[str, ...]) -> Iterator[str]:
    for column, true in (
        ("objective", score.objective),
        ("second_objective", score.second_objective),
        ("hub_links", score.hub_links),
    ):
        stored = row[column]
        # The stored figure is the checker's own, so only the last digits of a sum may differ.
        if not (stored is true if None in (stored, true) else close(stored, true or 0, 1e-9)):
            yield f"its {column} is stored as {stored}, and the checker finds {true}."
    hubs = [names[hub] for hub in score.hubs]
    if set(row["hubs"] or ()) != set(hubs):
        yield f"its hubs are stored as {row['hubs']}, and its design has {hubs}."


def _bound_faults(row: dict[str, Any], objective: float, maximise: bool) -> Iterator[str]:
    bound = row["bound"]
    beyond = bound is not None and (bound < objective if maximise else bound > objective)
    if beyond and not close(bound, objective, CLAIM_TOLERANCE):
        yield f"its bound {bound} lies beyond its design's objective {objective}."
    elif row["status"] == "optimal" and (bound is None or not close(bound, objective, OPTIMALITY_GAP)):
        yield f"it is optimal, but its bound {bound} does not meet its objective {objective}."
