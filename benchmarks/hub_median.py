"""The speed of hub-median's `exact`, against published times and `milp`. Needs the AP and Zetina data.

    python benchmarks/hub_median.py [TABLE]... [--only KEY=VALUE]... [--time-limit SECONDS]

Each run has one core and a process of its own. `--only n=200 --only p=5` picks rows; a key that is given
twice may have either value. The exit status is 1 if an optimum is not proved or differs from the published
one.
"""

import argparse
import sys
from statistics import geometric_mean
from typing import Any, NamedTuple

import hubsweep
from hubsweep.cli.output import print_table
from hubsweep.reports.papers.zetina import PAPER
from hubsweep.reports.replication.columns import agree


class Case(NamedTuple):
    """`other_seconds` is the published time. A case with `milp` measures that method instead."""

    keys: dict[str, Any]
    target: float | None = None
    optimum: float | None = None
    other_seconds: float | None = None
    milp: bool = False


def published(large: bool) -> list[Case]:
    return [
        Case(PAPER.keys(row), row["seconds"] / 100 if large else 60, row["optimum"], row["seconds"])
        for row in PAPER.rows()
        if (row["n"] > 200) == large
    ]


TABLES = {
    "zetina": published(large=False),
    "zetina-large": published(large=True),
    "random": [Case({"network": "random", "n": 1000}, 600)],
    "multiple": [
        Case({"network": "ap", "n": n, "p": p, "allocation": "multiple"}, 120)
        for n in (100, 200)
        for p in (5, 10, 15, 20)
    ],
    "milp": [
        Case({"network": "ap", "n": n, **keys}, milp=True)
        for n in (20, 25)
        for keys in ({"p": 3}, {"p": 3, "allocation": "multiple"}, {"variant": "LT", "capacitated": True})
    ],
}
SHOWN = ("network", "n", "variant", "p", "allocation", "capacitated")
HEADINGS = [*SHOWN, "status", "objective", "nodes", "wall s", "CPU s", "MB", "target s", "other s", "ratio"]


def solve(case: Case, method: str, time_limit: float) -> dict[str, Any]:
    keys = {key: value for key, value in case.keys.items() if value is not None}
    return hubsweep.solve("hub-median", method, time_limit=time_limit, memory_limit="4GB", **keys)[0]


def shown_keys(case: Case) -> dict[str, str]:
    keys = {"allocation": "single", "capacitated": False} | case.keys
    return {key: "" if keys.get(key) is None else str(keys[key]).lower() for key in SHOWN}


def measure(name: str, cases: list[Case], time_limit: float) -> bool:
    """Print one table, and say whether all its optima were proved and as expected."""
    lines, ratios, cpu_ratios, proved = [], [], [], 0
    for case in cases:
        row, other, optimum = solve(case, "exact", time_limit), case.other_seconds, case.optimum
        other_cpu = other
        if case.milp:
            milp = solve(case, "milp", time_limit)
            other, other_cpu = milp["seconds"], milp["cpu_seconds"]
            optimum = milp["objective"] if milp["status"] == "optimal" else None
        status = row["status"]
        if status == "optimal" and optimum is not None and not agree(optimum, row["objective"], 2):
            status = f"differs from {optimum:.2f}"
        proved += status == "optimal"
        if compared := bool(other and other_cpu and status == "optimal"):
            ratios.append(other / row["seconds"])
            cpu_ratios.append(other_cpu / row["cpu_seconds"])
        figures = [
            (row["objective"], ".2f"), (row["nodes"], "d"),
            (row["seconds"], ".3f"), (row["cpu_seconds"], ".3f"),
            (row["peak_memory"] and row["peak_memory"] / 1e6, ".0f"), (case.target, ".3g"), (other, ".2f"),
            (ratios[-1] if compared else None, ",.0f"),
        ]  # fmt: skip
        cells = ["" if value is None else format(value, form) for value, form in figures]
        lines.append([*shown_keys(case).values(), status, *cells])
    print_table(HEADINGS, lines)
    print(f"{name}: {proved} of {len(cases)} proved.", end=" " if ratios else "\n\n")
    if ratios:
        wall, cpu = geometric_mean(ratios), geometric_mean(cpu_ratios)
        print(f"Geometric mean of the ratios: {wall:,.0f} by wall time, {cpu:,.0f} by CPU time.\n")
    return proved == len(cases)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"of {', '.join(TABLES)}; by default all")
    parser.add_argument("--only", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--time-limit", type=float, default=600)
    arguments = parser.parse_args()
    wanted: dict[str, set[str]] = {}
    for key, _, value in (text.lower().partition("=") for text in arguments.only):
        wanted.setdefault(key, set()).add(value)
    if unknown := (set(arguments.tables) - set(TABLES)) | (set(wanted) - set(SHOWN)):
        parser.error(f"unknown: {', '.join(unknown)}. Tables: {', '.join(TABLES)}. Keys: {', '.join(SHOWN)}.")
    results = []
    for name in arguments.tables or TABLES:
        if cases := [case for case in TABLES[name] if all(shown_keys(case)[k] in wanted[k] for k in wanted)]:
            results.append(measure(name, cases, arguments.time_limit))
    if not results:
        parser.error("no row has these values.")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
