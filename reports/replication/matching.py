"""Find a paper's instances among those of a study: the same network and the same parameters."""

import json
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

from hubsweep.reports.replication.layout import Case, Entry, Layout, Outcome, Paper, Results
from hubsweep.reports.tables.workspace import Row, Workspace
from hubsweep.solvers.core.network import Network
from hubsweep.solvers.registry import get_problem
from hubsweep.storage.rebuild import rebuild_instance
from hubsweep.storage.store import Store

_CANDIDATES = """
SELECT instance, network, n, variant, params FROM instance_keys
WHERE problem = ? AND NOT front_step
  AND network IN (SELECT unnest(?::TEXT[])) AND n IN (SELECT unnest(?::INTEGER[]))
ORDER BY params DESC
"""
_BEST = """
SELECT instance, instance_id, problem, network_id, params, signed(best, maximise) AS objective, proved,
       len(best_hubs) AS hubs, best_hub_links AS hub_links, r.details, best_run_id
FROM study_instances i LEFT JOIN (SELECT run_id, details FROM runs) r ON r.run_id = best_run_id
WHERE instance IN (SELECT unnest(?::BIGINT[]))
"""
_OUTCOMES = """
SELECT instance, config, avg(signed(value, maximise)) AS objective, bool_and(status = 'optimal') AS proved,
       avg(len(hubs)) AS hubs, avg(hub_links) AS hub_links,
       avg(signed(relaxed, maximise)) AS relaxed,
       avg(charged) AS seconds, avg(nodes) AS nodes, bool_or(timed_out OR failed) AS cut_short,
       count(*) FILTER (NOT has_design) AS without_design, list(run_id ORDER BY repeat, run_id) AS run_ids
FROM answers JOIN instance_keys USING (instance)
WHERE front_id IS NULL AND instance IN (SELECT unnest(?::BIGINT[]))
GROUP BY instance, config
"""


@dataclass(frozen=True)
class PaperResults:
    paper: Paper
    cases: list[Case]

    def rows(self, layout: Layout) -> Iterator[tuple[Case, list[Entry]]]:
        for case in self.cases:
            if layout.rows(case.printed):
                yield case, [column.entry(case) for column in layout.columns]


def match_papers(papers: Iterable[Paper], work: Workspace, store: Store) -> list[PaperResults]:
    network = cache(store.get_network)
    studied = (paper for paper in papers if work.of_problem(paper.problem))
    return [PaperResults(paper, cases) for paper in studied if (cases := _cases(work, paper, network))]


def _cases(work: Workspace, paper: Paper, network: Callable[[str], Network]) -> list[Case]:
    printed = paper.rows()
    networks, sizes = (sorted({paper.keys(row)[key] for row in printed}) for key in ("network", "n"))
    candidates = work.rows(_CANDIDATES, paper.problem, networks, sizes)
    if not candidates:
        return []
    fields = get_problem(paper.problem).params.model_fields
    defaults = {key: None if field.is_required() else field.default for key, field in fields.items()}
    # A paper that names no variant uses neither AP's fixed costs nor its capacities.
    defaults |= dict.fromkeys(["network", "n", "rounding", *({"variant"} & printed[0].keys())])

    def identity(keys: Mapping[str, Any]) -> Hashable:
        given = {**defaults, **keys, "rounding": keys.get("rounding") or "none"}
        return tuple(_hashable(given[key]) for key in defaults if key not in paper.free)

    known = {identity({**json.loads(row.pop("params")), **row}): row["instance"] for row in candidates}
    found = [
        [
            (own, known[key])
            for own in paper.readings(row)
            if (key := identity({**paper.keys(row), **own})) in known
        ]
        for row in printed
    ]
    results = _results(work, [number for readings in found for _, number in readings], network)
    cases = [
        [Case(row, paper.name(row), results[number], reading) for reading, number in readings]
        for row, readings in zip(printed, found, strict=True)
    ]
    return [replace(first, others=others) for first, *others in filter(None, cases)]


def _hashable(value: object) -> Hashable:
    return json.dumps(value) if isinstance(value, list | dict) else value


def _results(work: Workspace, instances: list[int], network: Callable[[str], Network]) -> dict[int, Results]:
    def rebuild(row: Row) -> Any:
        return rebuild_instance(get_problem(row["problem"]), network(row["network_id"]), row["params"])

    results = {}
    for row in work.rows(_BEST, instances):
        figures = {key: row[key] for key in ("objective", "proved", "hubs", "hub_links")}
        run_ids = [row["best_run_id"]] if row["best_run_id"] else []
        best = Outcome(**figures, details=json.loads(row["details"] or "{}"), run_ids=run_ids)
        results[row["instance"]] = Results(row["instance_id"], partial(rebuild, row), best, [])
    configurations = {entry.config: entry for entry in work.configurations}
    for row in work.rows(_OUTCOMES, instances):
        instance, config = row.pop("instance"), row.pop("config")
        results[instance].outcomes.append((configurations[config], Outcome(**row)))
    return results
