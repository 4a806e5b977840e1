"""A small study with something for every part of a report, and names that try to be code."""

from dataclasses import replace

from hubsweep.solvers.direct import solve_network
from tests.reports.rows import front, run, store_of
from tests.solvers.strategies import make_network

HOSTILE = "<script>alert(1)</script> ../a_b & c"
NAMES = ("<script>", "=1+1", "a_b & c", r"$\frac{x$", "Łódź 東京", "</svg><img src=x>")


def showcase(folder):
    network = replace(make_network(1, len(NAMES)), names=NAMES)
    rows = []
    for beta in (100.0, 130.0):
        verdict = solve_network("incomplete-cover", network, "heur2", alpha=0.2, beta=beta).verdict
        rows += _runs(network, beta, verdict)
    rows += front("exact", [(None, 90, 30), (29, 70, 20), (19, 40, 10)], problem="two")
    rows += [run("a", 0, 5, "optimal"), run("b", 0, None, "infeasible")]
    rows.append(run("=1+1", 0, None, "error", error="<b>ValueError</b>: 100% \\wrong\nlog"))
    paper = {"problem": "capacitated-multiple", "keys": {"network": "ap", "n": 10, "variant": "LL"}}
    rows.append(run("exact", 0, 221032.73, "optimal", **paper))
    rows.append(run("hill-climb", 0, 250_000, options={"iterations": 1000}, **paper))
    store = store_of(folder, rows, HOSTILE, left=1)
    store.put_network(network)
    return store


def _runs(network, beta, verdict):
    best = verdict.objective
    shared = {
        "problem": "incomplete-cover",
        "keys": {"network": "<b>net", "n": network.n, "alpha": 0.2, "beta": beta},
        "network_id": network.digest,
        "solution": verdict.solution,
        "hubs": [network.names[hub] for hub in verdict.score.hubs],
    }
    trace = [
        {"seconds": i / 10, "objective": best + 3 - i, "bound": best * i / 3, "iteration": i}
        for i in (1, 2, 3)
    ]
    rows = [run("exact", 0, best, "optimal", trace=trace, **shared)]
    rows += [
        run("lp", 0, None, "relaxed", bound=best / i, options={"cuts": f"_{i}"}, **shared) for i in (2, 3)
    ]
    for label, version in (("@monday", "v1"), ("[tuesday]", "v2")):
        own = {"label": label, "method_version": version, **shared}
        rows += [run("mine.py:<b>f", 0, best + i, repeat=i, **own) for i in (1, 2)]
    return rows
