"""From rows of `runs` to rows of the design tables, by each problem's checker and panels."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hubsweep.solvers.core.design import Score
from hubsweep.solvers.core.evaluation.capacity_use import panels_with_capacities
from hubsweep.solvers.registry import BUILT_IN, get_problem
from hubsweep.storage.rebuild import rebuild_instance
from hubsweep.storage.schema import DESIGN_INDEX, DESIGN_TABLES
from hubsweep.storage.store.errors import StoreUnavailable
from hubsweep.storage.store.store import Store
from hubsweep.storage.store.tables.design_parts import INDEX

_DESIGN = ["problem", "network_id", "params", "solution"]
SOURCE_COLUMNS = [*DESIGN_INDEX.names, *_DESIGN]

_ROW_LISTS = [pa.list_(pa.struct(list(schema)[1:])) for schema in DESIGN_TABLES.values()]
_SUM_TOLERANCE = 1e-9

Rows = list[tuple[Any, ...]]


class Deriver:
    """Runs the checker once for each distinct instance and design. `failures` has the reason, by `run_id`,
    for each design that gave no rows."""

    def __init__(self, store: Store) -> None:
        self.failures: dict[str, str] = {}
        self._network = lru_cache(16)(store.get_network)
        self._instance = lru_cache(256)(self._build_instance)
        self._rows = lru_cache(2048)(self._rows_or_reason)

    def tables(self, runs: pa.Table) -> dict[str, pa.Table]:
        """Each design table and the index, in the order of `runs`, which has the `SOURCE_COLUMNS`."""
        joined = pc.binary_join_element_wise(*runs.select(_DESIGN).columns, "\0", null_handling="replace")
        distinct = pc.unique(joined)
        design_of = pc.index_in(joined, distinct).to_numpy()
        firsts = runs.select(_DESIGN).take(pc.index_in(distinct, joined))
        designs = [self._rows(*key) for key in zip(*firsts.to_pydict().values(), strict=True)]
        failed = np.array([isinstance(design, str) for design in designs], dtype=bool)[design_of]
        for run in np.flatnonzero(failed).tolist():
            self.failures[runs["run_id"][run].as_py()] = str(designs[design_of[run]])
        tables = {INDEX: runs.select(DESIGN_INDEX.names).filter(~failed)}
        for k, (name, schema) in enumerate(DESIGN_TABLES.items()):
            lists = pa.array([[] if isinstance(rows, str) else rows[k] for rows in designs], _ROW_LISTS[k])
            by_run = lists.take(design_of)
            run_ids = runs["run_id"].take(pc.list_parent_indices(by_run))
            tables[name] = pa.Table.from_arrays([run_ids, *by_run.flatten().flatten()], schema=schema)
        return tables

    def _build_instance(self, problem: str, network_id: str, params: str) -> Any:
        return rebuild_instance(get_problem(problem), self._network(network_id), params)

    def _rows_or_reason(self, *key: str) -> tuple[Rows, Rows, Rows] | str:
        try:
            return self._derive(*key)
        except StoreUnavailable:
            raise
        except Exception as error:  # a plug-in may raise anything, and must not keep other designs out
            return str(error) or repr(error)

    def _derive(self, name: str, network_id: str, params: str, solution: str) -> tuple[Rows, Rows, Rows]:
        problem, instance = get_problem(name), self._instance(name, network_id, params)
        names, distance = instance.network.names, instance.network.distance
        design = problem.design.from_json(solution, names)
        costs = _objective_parts(problem.score(instance, design))
        if name in BUILT_IN:
            panels = problem.panels(instance, design)
        else:
            panels = panels_with_capacities(problem, instance, design)
        hubs: Rows = []
        links: Rows = []
        for period, panel in enumerate(panels, 1):
            figures = (panel.loads, panel.capacities, panel.fixed_costs)
            hubs += [(period, names[k], *(_number(of.get(k)) for of in figures)) for k in panel.hubs]
            for link in panel.links:
                a, b = (link.a, link.b) if link.kind == "spoke" else sorted((link.a, link.b))
                links.append(
                    (period, str(link.kind), names[a], names[b], float(distance[a, b]), _number(link.flow))
                )
        return hubs, links, costs


def _objective_parts(score: Score) -> Rows:
    """They add up to the objective: what the checker's parts leave is `other`, or `total` without any."""
    parts = {str(part): float(value) for part, value in score.objective_parts.items()}
    if not parts:
        return [("total", float(score.objective))]
    rest = score.objective - math.fsum(parts.values())
    if abs(rest) > _SUM_TOLERANCE * math.fsum(map(abs, parts.values())):
        parts["other"] = parts.get("other", 0.0) + float(rest)
    return list(parts.items())


def _number(value: float | None) -> float | None:
    return None if value is None else float(value)


def attempts(rows: pa.Table) -> pa.ChunkedArray:
    """A text for each row of `runs` or the index, which differs between two attempts at one run."""
    figures = (rows["started_at"].cast(pa.int64()).cast(pa.string()), rows["objective"].cast(pa.string()))
    return pc.binary_join_element_wise(rows["run_id"], *figures, " ", null_handling="replace")
