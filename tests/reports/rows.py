"""Hand-made rows of `runs`, and stores of them."""

import itertools
import json
from datetime import UTC, datetime, timedelta

from hubsweep.reports.analysis import analyse
from hubsweep.storage.schema import RUNS
from hubsweep.storage.store import Store

STUDY = "study"
_numbers = itertools.count()


def run(method, instance, objective=None, status=None, *, options=None, keys=None, **columns):
    """A run on instance number `instance`, or on that of `keys`. An optimal one is its own bound."""
    keys = {"network": "demo", "n": 5, "case": instance} if keys is None else dict(keys)
    if columns.get("epsilon") is not None:
        keys["epsilon"] = columns["epsilon"]
    number = next(_numbers)
    status = status or ("no_solution" if objective is None else "feasible")
    return {
        **{key: value for key, value in keys.items() if key in RUNS.names and value != "min"},
        "run_id": f"run{number:06}",
        "instance_id": json.dumps([columns.get("problem"), keys], sort_keys=True),
        "network_id": "network",
        "problem": "toy",
        "method": method,
        "method_version": "v1",
        "options": json.dumps(options or {}),
        "repeat": 0,
        "params": json.dumps(keys, sort_keys=True),
        "status": status,
        "maximise": False,
        "objective": objective,
        "bound": objective if status == "optimal" else None,
        "verified": objective is not None,
        "hubs": None if objective is None else ["1"],
        "seconds": 1.0,
        "time_limit": 100.0,
        "timed_out": False,
        "started_at": datetime(2025, 1, 1, tzinfo=UTC) + timedelta(seconds=number),
        "cpu": "one CPU",
        **columns,
    }


def front(method, steps, instance=0, **columns):
    """A walk that maximises, from steps (budget, objective, cost[, status]). The least cost is 10."""
    rows = []
    for budget, objective, cost, *status in steps:
        below = cost - 1 if cost is not None and cost > 10 else None
        own = {"epsilon": budget, "second_objective": cost, "next_epsilon": below, "maximise": True}
        rows.append(run(method, instance, objective, *(status or ["optimal"]), **own | columns))
    return [{**row, "front_id": rows[0]["run_id"]} for row in rows]


def store_of(folder, rows, study=STUDY, left=0):
    """A store whose study has these rows, and `left` more that have not ended."""
    store = Store(folder / "store", create=True)
    ids = [row["run_id"] for row in rows] + [f"left{i}" for i in range(left)]
    store.plan(study, [{"run_id": run_id, "slot": run_id} for run_id in ids], replace=True)
    store.commit(rows)
    return store


def analysed(folder, rows):
    """The statistics tables as lists of rows, with `contradictions` and `partial`."""
    with analyse(store_of(folder, rows), STUDY) as analysis:
        tables = {name: table.to_pylist() for name, table in analysis.tables.items()}
        return tables | {"contradictions": analysis.contradictions, "partial": analysis.partial}


def by(rows, key):
    keyed = {row[key]: row for row in rows}
    assert len(keyed) == len(rows)
    return keyed


def by_case(rows):
    return by([{**row, "case": json.loads(row["params"])["case"]} for row in rows], "case")
