"""Time the statistics, the report and a filtered query on a store of made-up runs.

    python benchmarks/aggregate.py [--runs 1000000] [--runs-an-instance 20] [--keep FOLDER] [--browser]

Each step is a process of its own, imports included. `--browser` also opens the report, which needs Chromium
and Playwright. Exit 1 if a target is missed.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

STUDY = "benchmark"
BATCH = 100_000
QUERY = "SELECT method, avg(seconds) FROM runs WHERE alpha = 0.6 AND status = 'optimal' GROUP BY method"

AGGREGATE = """
import sys
from hubsweep.reports.aggregate import aggregate
from hubsweep.storage.store import Store
aggregate(Store(sys.argv[1]), sys.argv[2])
"""
# `hubsweep report`, less the design tables. Those are derived once for each run, not for each report.
REPORT = """
import sys
from hubsweep.reports.aggregate import save_tables
from hubsweep.reports.analysis import analyse
from hubsweep.reports.report import render_report
from hubsweep.storage.store import Store
with analyse(Store(sys.argv[1]), sys.argv[2]) as analysis:
    save_tables(analysis)
    render_report(analysis, sys.argv[3], afresh=True)
"""

# Run i belongs to instance i // $each. An instance's runs are exact, two MILPs, an LP, then heuristics.
ROWS = """
WITH numbered AS (
    SELECT i, i // $each AS instance, i % $each AS turn, hash(i) % 10000 / 10000 AS luck
    FROM range($start, $end) t(i)
), drawn AS (
    SELECT *, (1 + instance % 5) / 5 AS alpha, 3000.0 + instance // 5 AS beta,
           1000.0 + instance % 997 AS optimum,
           coalesce(['exact', 'milp', 'milp', 'lp'][turn + 1], 'heur' || (1 + turn % 3)) AS method,
           CASE WHEN luck < 0.001 THEN 'error' WHEN turn = 3 THEN 'relaxed'
                WHEN turn = 0 OR (turn < 3 AND luck < 0.9) THEN 'optimal' ELSE 'feasible' END AS status
    FROM numbered
), answered AS (
    SELECT *, method = 'milp' AND status = 'feasible' AS timed_out,
           optimum + CASE status WHEN 'optimal' THEN 0 WHEN 'feasible' THEN floor(40 * luck * luck) END
               AS objective,
           if(timed_out, 60, exp(5 * luck) / if(method = 'milp', 3, 300)) AS seconds
    FROM drawn
)
SELECT md5('run' || i) AS run_id, md5('instance' || instance) AS instance_id, $network AS network_id,
       'incomplete-cover' AS problem, method, md5(method) AS method_version,
       CASE WHEN turn = 2 THEN '{"solver":"scip"}' WHEN turn IN (1, 3) THEN '{"solver":"highs"}'
            ELSE '{}' END AS options,
       greatest(turn - 4, 0) // 3 AS repeat, i AS seed,
       'demo' AS network, 10 AS n, alpha, beta, 'single' AS allocation,
       json_object('allocation', 'single', 'alpha', alpha, 'beta', beta, 'hub_cost', 1.0,
                   'hub_link_cost', 1.0, 'n', 10, 'network', 'demo') AS params,
       status, false AS maximise, objective,
       CASE WHEN status = 'optimal' THEN optimum
            WHEN turn < 4 AND status <> 'error' THEN optimum * (1 - luck / 2) END AS bound,
       objective IS NOT NULL AS verified, $hubs AS hubs, 1 AS hub_links, $solution AS solution,
       json_object('hub_cost', objective, 'link_cost', luck) AS details,
       [{'seconds': seconds * step / 8, 'objective': objective + (8 - step) * 9 * luck,
         'bound': NULL::DOUBLE, 'iteration': NULL::BIGINT}
        FOR step IN range(1, 9) IF objective IS NOT NULL] AS trace,
       seconds, seconds AS cpu_seconds, 60.0 AS time_limit, timed_out, (1000 * luck)::BIGINT AS nodes,
       to_timestamp(1.7e9 + i) AS started_at, 'host' AS host, 'A made-up CPU' AS cpu, '0.1.0' AS code_version,
       CASE WHEN status = 'error' THEN 'ValueError: made-up failure ' || i END AS error
FROM answered
"""


def fill(folder: str, runs: int, each: int) -> None:
    import duckdb
    import pyarrow as pa

    from hubsweep.solvers.direct import solve_network
    from hubsweep.storage.networks import NetworkSpec, load_network
    from hubsweep.storage.store import Store

    network = load_network(NetworkSpec(network="demo", n=10))
    verdict = solve_network("incomplete-cover", network, "heur2", alpha=1.0, beta=3000).verdict
    hubs = [network.names[hub] for hub in verdict.score.hubs]
    shared = {"each": each, "network": network.digest, "solution": verdict.solution, "hubs": hubs}
    store, ids = Store(folder, create=True), []
    store.put_network(network)
    for start in range(0, runs, BATCH):
        bounds = {"start": start, "end": min(start + BATCH, runs)}
        rows = duckdb.sql(ROWS, params=shared | bounds).to_arrow_table()
        store.commit(rows)
        ids += rows["run_id"].chunks
    store.plan(
        STUDY, pa.table({"run_id": pa.chunked_array(ids), "slot": pa.chunked_array(ids)}), replace=True
    )
    store.compact()


def measure(*arguments: str) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak gigabytes of a Python process."""
    started = time.perf_counter()
    child = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"failed: python {' '.join(arguments)}")
    unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e9


def seconds_to_open(page: Path) -> float:
    """From the start of loading until the explorer has drawn its first design."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_context(offline=True).new_page()
        tab.goto(page.as_uri())
        tab.wait_for_selector("#explorer-map[data-ready]")
        return tab.evaluate("performance.now()") / 1000


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=1_000_000)
    parser.add_argument("--runs-an-instance", type=int, default=20)
    parser.add_argument("--keep", metavar="FOLDER", help="make the store there, or use the one that is there")
    parser.add_argument("--browser", action="store_true", help="also time the opening of the report")
    parser.add_argument("--fill", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.fill:
        fill(given.keep, given.runs, given.runs_an_instance)
        return 0
    with tempfile.TemporaryDirectory() as scratch:
        store, out = given.keep or f"{scratch}/store", Path(scratch, "report")
        if not os.path.exists(store):
            measure(*sys.argv, "--keep", store, "--fill")
        met = True
        for name, arguments, most_seconds in (
            ("aggregate", ("-c", AGGREGATE, store, STUDY), 30),
            ("aggregate and report", ("-c", REPORT, store, STUDY, str(out)), 30),
            ("filtered query", ("-m", "hubsweep", "query", QUERY, "--store", store), 2),
        ):
            wall, cpu, peak = measure(*arguments)
            met &= wall < most_seconds and peak < 2
            print(
                f"{name}: {wall:.1f} s (target {most_seconds}), {cpu:.1f} CPU-s, {peak:.2f} GB (target 2)",
                flush=True,
            )
        page = (out / "report.html").stat().st_size / 1e6
        whole = sum(path.stat().st_size for path in out.rglob("*") if path.is_file()) / 1e6
        print(f"report: {page:.2f} MB, {whole:.2f} MB with its tables and figures (target 10)")
        if given.browser:
            opening = seconds_to_open(out / "report.html")
            met &= opening < 3
            print(f"opening the report: {opening:.1f} s (target 3)")
    return 0 if met and whole < 10 else 1


if __name__ == "__main__":
    sys.exit(main())
