"""hub-center: `exact` on AP200, and `exact` against `milp` on small networks. Needs the CAB and AP data.

    python benchmarks/hub_center.py [large|milp] [--time-limit SECONDS]

Runs are made one after another in this process. Exits with 1 if `exact` leaves an instance unproved, or if
the two methods disagree.
"""

import argparse
import math
import sys
from itertools import product

import hubsweep
from hubsweep.cli.output import print_table
from hubsweep.solvers.direct import Answer

ALLOCATIONS = ("single", "multiple")

SMALL = [("single", "cab", 10), ("single", "ap", 20), ("multiple", "cab", 10), ("multiple", "ap", 10)]


def figures(answer: Answer) -> list[str]:
    return [answer.verdict.status, f"{answer.seconds:.3f}", f"{answer.cpu_seconds:.3f}"]


def large(time_limit: float) -> bool:
    network, rows, ok = hubsweep.load_network("ap", n=200), [], True
    for allocation, p in product(ALLOCATIONS, range(2, 11)):
        answer = hubsweep.solve_network(
            "hub-center", network, p=p, allocation=allocation, time_limit=time_limit
        )
        ok &= answer.verdict.status == "optimal"
        rows.append([allocation, p, f"{answer.verdict.objective:.4f}", answer.result.nodes, *figures(answer)])
    print_table(["allocation", "p", "radius", "nodes", "status", "wall s", "CPU s"], rows)
    return ok


def against_milp(time_limit: float) -> bool:
    rows, ok = [], True
    for (allocation, name, n), p in product(SMALL, (2, 4)):
        network = hubsweep.load_network(name, n=n)
        exact, milp = (
            hubsweep.solve_network(
                "hub-center", network, method, p=p, allocation=allocation, time_limit=time_limit
            )
            for method in ("exact", "milp")
        )
        radius = exact.verdict.objective or 0.0
        least, most = milp.verdict.bound or 0.0, milp.verdict.objective or math.inf
        ok &= exact.verdict.status == "optimal" and least * (1 - 1e-6) <= radius <= most * (1 + 1e-6)
        ratio = f"{milp.cpu_seconds / exact.cpu_seconds:,.0f}"
        rows.append([f"{name.upper()}{n}", allocation, p, *figures(exact), *figures(milp), ratio])
    timed = [column for method in ("exact", "milp") for column in (method, "wall s", "CPU s")]
    print_table(["size", "allocation", "p", *timed, "CPU ratio"], rows)
    return ok


def main() -> int:
    parts = {"large": large, "milp": against_milp}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts)
    parser.add_argument("--time-limit", type=float, default=60.0)
    arguments = parser.parse_args()
    passed = [parts[name](arguments.time_limit) for name in parts if arguments.part in (None, name)]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
