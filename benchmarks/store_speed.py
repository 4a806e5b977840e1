"""What a commit, a resume and a filtered `hubsweep query` cost as a store grows.

Usage: python benchmarks/store_speed.py [RUNS]   (default 1,000,000)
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

import numpy as np
import pyarrow as pa

from hubsweep.storage.store import Store

QUERY = "SELECT method, count(*), avg(seconds) FROM runs WHERE n = 25 AND status = 'optimal' GROUP BY method"
COMMITS = 300
CHUNK = 50_000


def made_up_runs(count: int, rng: np.random.Generator) -> pa.Table:
    digits = rng.bytes(16 * count).hex()
    designs = [
        json.dumps({"hub_of": rng.integers(0, 25, 25).astype(str).tolist()}) for _ in range(min(count, 500))
    ]
    return pa.table(
        {
            "run_id": [digits[start : start + 32] for start in range(0, len(digits), 32)],
            "method": rng.choice(["exact", "milp", "tabu"], count),
            "status": rng.choice(["optimal", "feasible"], count),
            "n": rng.choice([10, 20, 25, 40, 50], count),
            "solution": pa.array(designs).take(rng.integers(0, len(designs), count)),
            **{column: rng.random(count) for column in ("objective", "bound", "seconds", "cpu_seconds")},
        }
    )


def seconds_of(action: Callable[..., object], *arguments: object) -> float:
    started = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - started


def main(total: int) -> None:
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        store, size = Store(folder, create=True), 0
        for target in (0, total // 10, total):
            while size < target:
                size += store.commit(made_up_runs(min(CHUNK, target - size), rng))
            store.compact()
            times = [seconds_of(store.commit, made_up_runs(10, rng)) for _ in range(COMMITS)]
            size += 10 * COMMITS
            print(
                f"commit of 10 runs to a store of {target:,}: "
                f"median {statistics.median(times) * 1e3:.1f} ms, worst {max(times) * 1e3:.0f} ms"
            )
        print(f"repair (reads every file): {seconds_of(store.repair):.2f} s")
        print(f"reading run_id and status: {seconds_of(store.read, ['run_id', 'status']):.2f} s")
        command = [Path(sys.executable).with_name("hubsweep"), "query", QUERY, "--store", folder]
        wall = seconds_of(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        print(
            f"hubsweep query on {size:,} runs: {wall:.2f} s ({usage.ru_utime + usage.ru_stime:.2f} s of CPU)"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
