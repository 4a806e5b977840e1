"""What a commit, the design tables, a resume and a filtered `hubsweep query` cost as a store grows.

Usage: python benchmarks/store_speed.py [RUNS]   (default 1,000,000)

Times are processor seconds, so they leave out the wait for the disk.
"""

import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

import hubsweep
from hubsweep.storage.store import Store
from hubsweep.storage.store.designs.backfill import backfill

QUERY = "SELECT method, count(*), avg(seconds) FROM runs WHERE n = 25 AND status = 'optimal' GROUP BY method"
COMMITS = {10: 150, 2000: 10}
"""How many commits are timed, by their number of runs."""

CHUNK = 50_000
DISTINCT = 2000


def made_up_runs(
    count: int, rng: np.random.Generator, solved: dict[str, Any], instances: int = 100
) -> pa.Table:
    """Runs that have the design of `solved`, on instances that differ in `alpha`."""
    digits, keys = rng.bytes(16 * count).hex(), json.loads(solved["params"])
    params = [json.dumps(keys | {"alpha": (k + 1) / instances}) for k in range(min(count, instances))]
    shared = ("problem", "network_id", "solution", "verified")
    return pa.table(
        {
            "run_id": [digits[start : start + 32] for start in range(0, len(digits), 32)],
            "method": rng.choice(["exact", "milp", "tabu"], count),
            "status": rng.choice(["optimal", "feasible"], count),
            "n": rng.choice([10, 20, 25, 40, 50], count),
            "params": pa.array(params).take(np.arange(count) % len(params)),
            **{column: pa.repeat(solved[column], count) for column in shared},
            **{column: rng.random(count) for column in ("objective", "bound", "seconds", "cpu_seconds")},
        }
    )


def seconds_of(action: Callable[..., object], *arguments: object) -> float:
    started = time.process_time()
    action(*arguments)
    return time.process_time() - started


def time_commits(store: Store, total: int, runs: Callable[..., pa.Table]) -> int:
    size = 0
    for target in (0, total):
        while size < target:
            size += store.commit(runs(min(CHUNK, target - size)))
        store.compact()
        for count, commits in COMMITS.items():
            times = [seconds_of(store.commit, runs(count)) for _ in range(commits)]
            size += count * commits
            print(
                f"commit of {count:,} runs to a store of {target:,}: "
                f"median {statistics.median(times) * 1e3:.1f} ms, worst {max(times) * 1e3:.0f} ms"
            )
    return size


def time_design_tables(store: Store, size: int, runs: Callable[..., pa.Table]) -> None:
    print(f"design tables, few distinct designs: {seconds_of(backfill, store) / size * 1e6:.0f} µs a run")
    print(f"design tables, nothing new: {seconds_of(backfill, store) * 1e3:.1f} ms")
    store.commit(runs(DISTINCT, instances=DISTINCT))
    print(f"design tables, all distinct: {seconds_of(backfill, store) / DISTINCT * 1e6:.0f} µs a run")
    store.commit(runs(10))
    print(f"design tables, 10 new runs: {seconds_of(backfill, store) * 1e3:.0f} ms")
    store.commit(runs(10))
    store.compact()
    print(f"design tables, 10 new runs after a compaction: {seconds_of(backfill, store):.2f} s")


def main(total: int) -> None:
    rng = np.random.default_rng(0)
    [solved] = hubsweep.solve("capacitated-multiple", n=5)

    def runs(count: int, instances: int = 100) -> pa.Table:
        return made_up_runs(count, rng, solved, instances)

    with tempfile.TemporaryDirectory() as folder:
        store = Store(folder, create=True)
        store.put_network(hubsweep.load_network("demo", n=5))
        size = time_commits(store, total, runs)
        time_design_tables(store, size, runs)
        for turn in ("first", "next"):
            print(f"{turn} repair: {seconds_of(Store(folder).repair):.2f} s")
        print(f"reading run_id and status: {seconds_of(store.read, ['run_id', 'status']):.2f} s")
        command = [Path(sys.executable).with_name("hubsweep"), "query", QUERY, "--store", folder]
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        used = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        print(f"hubsweep query on {size:,} runs: {used:.2f} s")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
