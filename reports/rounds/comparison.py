"""What got worse from one round of a study to another."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import numpy as np
from duckdb import DuckDBPyConnection

from hubsweep.reports.formats import brief, counted, instance_name, number, percent
from hubsweep.reports.rounds.labels import labels_of, round_before
from hubsweep.reports.rounds.pairs import pair_runs
from hubsweep.reports.rounds.slowdowns import FAR_SLOWER, Times, find_slowdowns
from hubsweep.reports.tables.configurations import describe
from hubsweep.storage.store import Store

KINDS = {
    "new failure": "new failures",
    "changed optimum": "changed optima",
    "worse objective": "worse objectives",
    "slowdown": "slowdowns",
}
"""The kinds of regression, gravest first, with their plurals."""

EARLIER_ROUNDS = 7
"""This many rounds before the two say how fast each run is on a quiet machine."""

ONE_RUN_RATIO, ONE_RUN_SECONDS = 2.5, 1.0
"""One run alone is a slowdown if its CPU time grows by this ratio and by this many seconds."""

SIGN_TEST_Z, WORSE_ON_AVERAGE = 3.3, 0.01
"""Runs that their limit stopped are worse if a sign test says so at p < 0.0005, and by this much."""

_TIMES = """
SELECT config, a.cpu_seconds AS cpu_before, b.cpu_seconds * work AS cpu_after,
       a.seconds AS wall_before, b.seconds * work AS wall_after, cpu_quiet
FROM round_pairs WHERE work IS NOT NULL ORDER BY config
"""
_SLOW_RUNS = f"""
SELECT *, b.cpu_seconds * work AS cpu_after FROM round_pairs
WHERE cpu_after > greatest(? * a.cpu_seconds, a.cpu_seconds + {ONE_RUN_SECONDS}) AND a.cpu_seconds > 0
ORDER BY config, cpu_after DESC
"""
# Only pairs in which the later run had about as much CPU time, as on a busy machine it may not.
_WORSE_AT_THE_LIMIT = f"""
SELECT problem, method, options, count(*) AS runs,
       count(*) FILTER (above(b.value, a.value) OR b.value IS NULL AND a.value IS NOT NULL) AS worse,
       count(*) FILTER (above(a.value, b.value) OR a.value IS NULL AND b.value IS NOT NULL) AS better,
       avg(CASE WHEN a.value IS NULL OR b.value IS NULL THEN (b.value IS NULL)::INT - (a.value IS NULL)::INT
                ELSE (b.value - a.value) / greatest(abs(a.value), abs(b.value), 1e-9) END) AS excess
FROM round_pairs
WHERE (a.cut OR b.cut) AND NOT a.failed AND NOT b.failed
      AND (b.cpu_seconds >= 0.9 * a.cpu_seconds OR NOT b.cut)
GROUP BY ALL HAVING worse - better > {SIGN_TEST_Z} * sqrt(worse + better) AND excess > {WORSE_ON_AVERAGE}
ORDER BY ALL
"""


@dataclass(frozen=True)
class Regression:
    """`kind` is one of `KINDS`. One that concerns all of a method's runs has no `params` and no `run_ids`.

    `before` and `after` are objectives or, for a slowdown, seconds. `ratio` is a slowdown's.
    """

    kind: str
    problem: str
    method: str
    options: dict[str, Any]
    change: str
    params: dict[str, Any] | None = None
    run_ids: tuple[str, ...] = ()
    before: float | None = None
    after: float | None = None
    ratio: float | None = None

    @property
    def instance(self) -> str:
        return "all" if self.params is None else instance_name(self.params)

    def __str__(self) -> str:
        where = "" if self.params is None else f" {self.instance}"
        return f"{self.method} on {self.problem}{where}: {self.change}."


@dataclass(frozen=True)
class Comparison:
    """Of the round `after` with the round `before`, on the `pairs` of runs that both have.

    `notes` say what limits the comparison, and which slowdowns may be the machine's.
    """

    study: str
    before: str
    after: str
    pairs: int
    regressions: tuple[Regression, ...]
    notes: tuple[str, ...]
    same_processors: bool

    @property
    def ok(self) -> bool:
        return not self.regressions

    @property
    def verdict(self) -> str:
        counts = Counter(regression.kind for regression in self.regressions)
        found = ", ".join(f"{n:,} {kind if n == 1 else KINDS[kind]}" for kind, n in counts.items())
        return (
            f'Against the round "{self.before}": {found or "no regression"} in {counted(self.pairs, "run")}.'
        )


def compare_with_last(store: Store, study: str, label: str) -> Comparison | None:
    """None for a study's first round."""
    before = round_before(store, study, label)
    return None if before is None else compare_rounds(store, study, before, label)


def compare_rounds(store: Store, study: str, before: str, after: str) -> Comparison:
    earlier = [label for label in takewhile(before.__ne__, labels_of(store, study)) if label != after]
    with store.connect() as connection:
        pair_runs(connection, study, before, after, earlier[-EARLIER_ROUNDS:])
        [(pairs, old_cpus, new_cpus)] = connection.execute(
            "SELECT count(*), list(DISTINCT a.cpu), list(DISTINCT b.cpu) FROM round_pairs"
        ).fetchall()
        old, new = (sorted(filter(None, cpus or ())) for cpus in (old_cpus, new_cpus))
        notes = list(_unpaired(connection, pairs, before, after))
        if old != new:
            notes.append(
                f"The processors differ: {'; '.join(old) or 'unknown'} before, {'; '.join(new) or 'unknown'} "
                f"now. Only a slowdown of {FAR_SLOWER:g} times counts as a regression."
            )
        slow, doubtful = _slowdowns(connection, old == new)
        found = [*_changed_answers(connection), *_worse_at_the_limit(connection), *slow]
    found.sort(key=lambda regression: list(KINDS).index(regression.kind))
    return Comparison(study, before, after, pairs, tuple(found), (*notes, *doubtful), old == new)


def _rows(connection: DuckDBPyConnection, query: str, *parameters: object) -> list[dict[str, Any]]:
    return list(connection.sql(query, params=parameters or None).to_arrow_table().to_pylist())


def _unpaired(connection: DuckDBPyConnection, pairs: int, before: str, after: str) -> Iterator[str]:
    for side, label in (("a", before), ("b", after)):
        [(runs,)] = connection.execute(f"SELECT count(*) FROM round_{side}").fetchall()
        if runs > pairs:
            yield f'Not compared: {counted(runs - pairs, "run")} that only "{label}" has.'


def _regression(kind: str, row: dict[str, Any], change: str, **figures: Any) -> Regression:
    """Of the pair `row`, or of a whole method if the row has no runs."""
    place: dict[str, Any] = {}
    if "a" in row:
        place = {"params": json.loads(row["b"]["params"] or "{}")}
        place["run_ids"] = row["a"]["run_id"], row["b"]["run_id"]
    return Regression(
        kind, row["problem"], row["method"], json.loads(row["options"]), change, **place | figures
    )


def _changed_answers(connection: DuckDBPyConnection) -> Iterator[Regression]:
    for row in _rows(connection, "FROM round_pairs WHERE change IS NOT NULL ORDER BY config, b.run_id"):
        a, b = row["a"], row["b"]
        cause = f" ({b['error'].splitlines()[0]})" if b["error"] else ""
        change = f"{_answer(a)} became {_answer(b)}{cause}"
        yield _regression(row["change"], row, change, before=a["objective"], after=b["objective"])


def _answer(run: dict[str, Any]) -> str:
    if run["failed"] or run["objective"] is None:
        return str(run["status"])
    second = "" if run["second_objective"] is None else f" at a cost of {number(run['second_objective'])}"
    return f"{run['status']} {number(run['objective'])}{second}"


def _worse_at_the_limit(connection: DuckDBPyConnection) -> Iterator[Regression]:
    for row in _rows(connection, _WORSE_AT_THE_LIMIT):
        counts = f"worse in {row['worse']:,} of {row['runs']:,} runs that reach their limit"
        yield _regression("worse objective", row, f"{counts}, by {percent(row['excess'])} on average")


def _slowdowns(connection: DuckDBPyConnection, same_processors: bool) -> tuple[list[Regression], list[str]]:
    """The certain ones, and a sentence on each other. A slow method's runs are not listed one by one."""
    table = connection.sql(_TIMES).to_arrow_table()
    configs, starts = np.unique(table["config"].to_numpy(), return_index=True)
    columns = (np.split(column.to_numpy().astype(float), starts[1:]) for column in table.columns[1:])
    methods = dict(zip(configs.tolist(), map(Times, *columns), strict=False))
    rows = _rows(connection, "SELECT DISTINCT config, problem, method, options FROM round_pairs")
    names = {row["config"]: row for row in rows}
    certain: dict[int, Regression] = {}
    doubtful = []
    verdicts = find_slowdowns(list(methods.values()), same_processors)
    for (config, times), slow in zip(methods.items(), verdicts, strict=True):
        if slow is None:
            continue
        row, cpu = names[config], slow.clock == "CPU"
        both = (times.cpu_before, times.cpu_after) if cpu else (times.wall_before, times.wall_after)
        before, after = (float(np.nansum(seconds)) for seconds in both)
        change = _slower(slow.ratio, slow.clock, before, after, f" for {counted(len(both[0]), 'run')}")
        change += _variant(row, rows)
        regression = _regression("slowdown", row, change, before=before, after=after, ratio=slow.ratio)
        if slow.certain:
            certain[config] = regression
        else:
            cause = "The processor" if cpu else "Its CPU time held, so the machine's load"
            doubtful.append(f"{regression} {cause} may be the cause.")
    found = list(certain.values())
    for row in _rows(connection, _SLOW_RUNS, ONE_RUN_RATIO if same_processors else FAR_SLOWER):
        if row["config"] not in certain:
            before, after = row["a"]["cpu_seconds"], row["cpu_after"]
            change = _slower(after / before, "CPU", before, after)
            found.append(
                _regression("slowdown", row, change, before=before, after=after, ratio=after / before)
            )
    return found, doubtful


def _variant(row: dict[str, Any], rows: list[dict[str, Any]]) -> str:
    """The options that tell this row from the other `rows` of its method."""
    own = json.loads(row["options"])
    same = [json.loads(r["options"]) for r in rows if all(r[k] == row[k] for k in ("problem", "method"))]
    keys = [key for key in own if any(options.get(key) != own[key] for options in same)]
    return f" with {describe(own, keys) or 'no further options'}" if len(same) > 1 else ""


def _slower(ratio: float, clock: str, before: float, after: float, runs: str = "") -> str:
    return f"{ratio:,.1f} times the {clock} time ({brief(before)} s became {brief(after)} s{runs})"
