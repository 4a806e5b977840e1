"""Which instances the explorer offers, with their axes and figures."""

import json
from contextlib import suppress
from typing import Any

from hubsweep.reports.analysis import Analysis
from hubsweep.reports.explorer.drawings import FRAME, Drawings
from hubsweep.reports.figures.canvas import COLOURS, GREY, INK
from hubsweep.reports.figures.maps.design import BORDER, LAND, SEA, SPOKE
from hubsweep.reports.formats import (
    amount,
    instance_name,
    number,
    ordered_keys,
    percent,
    shorten,
    with_scales,
)
from hubsweep.reports.stored_designs import StoredDesign, stored_designs
from hubsweep.reports.tables.configurations import natural, plain, varied_keys
from hubsweep.reports.tables.workspace import Row
from hubsweep.reports.what_if.baseline import baselines
from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.front import BUDGET
from hubsweep.solvers.core.parameters import AXES
from hubsweep.solvers.core.sites import joined

MAX_INSTANCES = 2000
MAX_PAIRS = 4_000_000
"""Reading a design takes time in proportion to n², so this bounds the sum of n² over the instances."""

MAX_BYTES = 4_000_000

# The problems take turns, so that each keeps a share of a study that is cut.
_CHOICE = f"""
WITH ranked AS (
    SELECT instance_id, problem, params, status, fixed, front_step, best_run_id,
           excess(best, lower, best) AS gap, coalesce(size, n, 1) AS size,
           row_number() OVER (
               PARTITION BY problem ORDER BY front_step, fixed, n, {", ".join(AXES)}, params) AS turn
    FROM study_instances LEFT JOIN (SELECT unnest($1::TEXT[]) AS network_id, unnest($2::BIGINT[]) AS size)
         USING (network_id)
)
SELECT *, count(*) OVER () AS total FROM ranked
WINDOW so_far AS (ORDER BY turn, problem)
QUALIFY instance_id = $3 OR turn = 1
     OR (row_number() OVER so_far <= $4 AND sum(size * size) OVER so_far <= $5)
ORDER BY problem, turn
"""
_REASONS = """
SELECT instance_id, min(message) AS message FROM own_runs
WHERE status = 'infeasible' AND instance_id IN (SELECT unnest(?::TEXT[])) GROUP BY instance_id
"""
_PAIRS = """
SELECT instance_id, fixed_instance_id, list_sort(hubs) AS hubs, bool_or(role = 'baseline') AS today
FROM fixed_pairs
WHERE instance_id IN (SELECT unnest($1::TEXT[])) AND fixed_instance_id IN (SELECT unnest($1::TEXT[]))
GROUP BY ALL ORDER BY ALL
"""
_UNSIZED = "SELECT DISTINCT network_id FROM study_instances WHERE n IS NULL AND best IS NOT NULL LIMIT ?"
_STATES = {
    "optimal": "Optimal",
    "feasible": "Best known, not proved",
    "infeasible": "Infeasible",
    "no_solution": "No design was found",
    "contradiction": "Runs contradict each other",
}
_UNSET = {"hubs": "chosen freely", BUDGET: "no budget", "n": "all"}
_COLOURS = {
    "sea": SEA, "land": LAND, "border": BORDER, "ink": INK,
    "node": COLOURS[0], "hub": COLOURS[1], "spoke": SPOKE, "direct": GREY,
}  # fmt: skip


def catalogue(analysis: Analysis) -> dict[str, Any] | None:
    """The explorer's data, or None if the study has no design that can be drawn."""
    todays = baselines(analysis.tables["savings"])
    lead = todays[0].lead["instance_id"] if todays else None
    rows = analysis.work.rows(_CHOICE, *_sizes(analysis), lead, MAX_INSTANCES, MAX_PAIRS)
    drawings = Drawings()
    drawn: dict[str, Row] = {}
    run_ids = [row["best_run_id"] for row in rows if row["best_run_id"]]
    for stored in stored_designs(analysis.store, analysis.work, run_ids):
        places = {"map": drawings.add_map(stored.network), "design": drawings.add_design(stored.panels())}
        drawn[stored.run_id] = places | {"figures": _figures(stored)}
        if drawings.size > MAX_BYTES:
            break
    if not any(row["best_run_id"] in drawn and not row["fixed"] for row in rows):
        return None
    total = rows[0]["total"]
    rows = [row for row in rows if row["best_run_id"] is None or row["best_run_id"] in drawn]
    infeasible = [row["instance_id"] for row in rows if row["status"] == "infeasible"]
    reasons = analysis.work.rows(_REASONS, infeasible) if infeasible else []
    reason_of = {row["instance_id"]: row["message"] for row in reasons}
    shown, rows = len(rows), _under_free_keys(analysis, rows)
    by_problem: dict[str, list[Row]] = {}
    for row in rows:
        row["shown"] = {"state": _state(row, reason_of.get(row["instance_id"]))} | drawn.get(
            row["best_run_id"], {}
        )
        by_problem.setdefault(row["problem"], []).append(row)
    start = min(rows, key=lambda row: (row["instance_id"] != lead, *_plainness(row)))
    return {
        "frame": FRAME,
        "colours": _COLOURS,
        "maps": drawings.maps,
        "designs": drawings.designs,
        "problems": [_problem(name, own) for name, own in by_problem.items()],
        "start": [list(by_problem).index(start["problem"]), by_problem[start["problem"]].index(start)],
        "shown": shown,
        "total": total,
    }


def _under_free_keys(analysis: Analysis, rows: list[Row]) -> list[Row]:
    """A design with fixed hubs takes the keys of each instance that it is compared with, and `hubs`. Its own
    may differ in `p` and the site keys too, which would give controls that only follow `hubs`."""
    by_id = {row["instance_id"]: row for row in rows}
    entries = [row for row in rows if not row["fixed"]]
    for pair in analysis.work.rows(_PAIRS, list(by_id)):
        keys = json.loads(by_id[pair["instance_id"]]["params"])
        keys["hubs"] = joined(pair["hubs"]) + " (today)" * pair["today"]
        own = {"params": json.dumps(keys), "fixed": True}
        entries.append(by_id[pair["fixed_instance_id"]] | own)
    return entries


def _sizes(analysis: Analysis) -> tuple[list[str], list[int]]:
    """The networks whose size no key gives, and their sizes."""
    sizes = {}
    for row in analysis.work.rows(_UNSIZED, MAX_INSTANCES):
        with suppress(InputError):  # `stored_designs` reports it
            sizes[row["network_id"]] = analysis.store.get_network(row["network_id"]).n
    return list(sizes), list(sizes.values())


def _plainness(row: Row) -> tuple[object, ...]:
    """A sort key for the instance that is shown first: an ordinary one, as large as still draws clearly."""
    return (
        row["best_run_id"] is None,
        row["fixed"],
        row["front_step"],
        row["size"] > 60,
        abs(row["size"] - 60),
    )


def _problem(name: str, rows: list[Row]) -> dict[str, Any]:
    """An instance's `at` has the number of its value on each axis."""
    settings = with_scales([json.loads(row["params"]) for row in rows])
    keys = ordered_keys(varied_keys(settings))
    values = [{key: _value(key, own.get(key)) for key in keys} for own in settings]
    axes = {
        key: _in_order({own[key]: raw.get(key) for own, raw in zip(values, settings, strict=True)})
        for key in keys
    }
    return {
        "name": name,
        "shared": instance_name({key: value for key, value in settings[0].items() if key not in keys}),
        "axes": [{"key": key, "values": list(own)} for key, own in axes.items()],
        "instances": [
            {"at": [axes[key][own[key]] for key in keys]} | row["shown"]
            for row, own in zip(rows, values, strict=True)
        ],
        "start": rows.index(min(rows, key=_plainness)),
    }


def _value(key: str, value: object) -> str:
    return _UNSET.get(key, "not set") if value is None else plain(value)


def _in_order(values: dict[str, Any]) -> dict[str, int]:
    """Each value's place by its text: unset first, then numbers, then words."""

    def order(text: str) -> tuple[object, ...]:
        value = values[text]
        return (0,) if value is None else (1, value) if type(value) in (int, float) else (2, natural(text))

    return {text: place for place, text in enumerate(sorted(values, key=order))}


def _state(row: Row, reason: str | None) -> str:
    if row["status"] == "feasible" and row["gap"] is not None:
        return f"Best known, within {percent(row['gap'])} of the optimum"
    return _STATES[row["status"]] + (f": {shorten(reason, 400)}" if reason else "")


def _figures(stored: StoredDesign) -> list[tuple[str, str]]:
    score = stored.score
    figures = [("Objective", number(score.objective))]
    figures += [(str(part), amount(value)) for part, value in score.objective_parts.items() if value]
    if score.second_objective is not None:
        figures.append(("Second objective", number(score.second_objective)))
    return figures
