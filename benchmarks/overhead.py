"""What a sweep costs beyond solving. Needs a quiet machine.

    python benchmarks/overhead.py [PART...]     # default: start busy seconds 10000 100000 workers

start     the time of `--help` and of one small solve of each problem
busy      how busy the local workers are with 100 runs of 1 s
seconds   `seconds` of the same runs in batches and alone
a number  that many trivial runs, and the same command again once all are stored. Up to 100,000, also bare
          Dask's `client.map` of as many calls of a function that does nothing
million   the same as 1000000
workers   how busy 64 workers are with runs that sleep 1 s. They are 64 threads of 8 Dask worker processes,
          each thread with its own child, on a scheduler in this process

A sweep is a whole `hubsweep run` with default settings, so start-up and the report count.
"""

import logging
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import dask
import psutil
from distributed import Client, LocalCluster

import hubsweep

COMMAND = str(Path(sys.executable).with_name("hubsweep"))

METHODS = """
import time

def trivial(instance, options, run):
    return {"hubs": range(5), "first_hub": range(5)}

def busy(instance, options, run):
    while run.elapsed < 1:
        pass
    return trivial(instance, options, run)

def sleeps(instance, options, run):
    time.sleep(1)
    return trivial(instance, options, run)
"""

# A hundred repeats of each instance.
STUDY = """
[[grid]]
problem = "capacitated-multiple"
n = {n}
collect = {{ from = 1, to = {instances} }}
methods = [{{ name = "{method}", repeats = 100 }}]
"""

# The mean number of runs under way, between two moments.
BUSY = """
WITH spans AS (SELECT epoch(started_at) AS began, began + seconds AS ended FROM runs),
     period AS (SELECT {opens} AS opens, {closes} AS closes FROM spans)
SELECT sum(greatest(0, least(ended, closes) - greatest(began, opens))) / any_value(closes - opens) AS workers
FROM spans, period
"""

SOLVES = (
    "capacitated-multiple n=10",
    "multimodal-cover n=10 p=3 beta=1500",
    "incomplete-routing n=10 alpha=0.6 hub_link_rate=20 link_rate=10",
    "incomplete-cover n=10 alpha=0.6 beta=2000",
    "multiperiod-cover n=10 p=3 alpha=0.6 beta=1500",
)

BARE_DASK_UP_TO = 100_000
WORKER_PROCESSES, THREADS = 8, 8

LIGHT_DASK = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "500ms"}
"""As in a sweep's own cluster. Dask's profiler would take much of the CPU that the 64 workers share."""


class Cost(NamedTuple):
    """`cpu` and `peak` bytes are of the command's own process, and `all_cpu` of all that it started too."""

    wall: float
    cpu: float
    all_cpu: float
    peak: int

    def __str__(self) -> str:
        return (
            f"{self.wall:.1f} s, {self.all_cpu:.1f} CPU s; the flow's process {self.cpu:.1f} CPU s and "
            f"{self.peak / 1e6:,.0f} MB"
        )


def measure(*arguments: str) -> Cost:
    began, used, peak = time.perf_counter(), {}, 0
    process = psutil.Popen([COMMAND, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    family, list_at = [process], began + 1
    while process.status() != psutil.STATUS_ZOMBIE:
        peak = max(peak, process.memory_info().rss)
        if time.perf_counter() > list_at:
            family, list_at = [process, *process.children(recursive=True)], time.perf_counter() + 1
        for member in family:
            try:
                used[member.pid] = sum(member.cpu_times()[:2])
            except psutil.Error:  # it has ended
                continue
        time.sleep(0.01 if time.perf_counter() < began + 5 else 0.1)
    if process.wait():
        raise SystemExit(f"hubsweep {' '.join(arguments)} failed")
    return Cost(time.perf_counter() - began, used[process.pid], sum(used.values()), peak)


def sweep(folder: Path, method: str, runs: int, n: int = 5) -> list[str]:
    """The command, whose last word is the store."""
    (folder / "methods.py").write_text(METHODS)
    study = folder / f"{method.rpartition(':')[2]}-{runs}.toml"
    study.write_text(STUDY.format(n=n, instances=runs // 100, method=method))
    return ["run", str(study), "--store", str(study.with_suffix(""))]


def busy_workers(store: str, opens: str = "min(began)", closes: str = "max(ended)") -> float:
    return float(hubsweep.query(BUSY.format(opens=opens, closes=closes), store)["workers"][0].as_py())


def start(folder: Path) -> None:
    for words in ("--help", *(f"solve {keys}" for keys in SOLVES)):
        costs = [measure(*words.split()) for _ in range(6)][1:]  # the first may compile
        print(f"hubsweep {words}: {statistics.median(cost.wall for cost in costs):.2f} s")


def busy(folder: Path) -> None:
    command = sweep(folder, "methods.py:busy", 100)
    cost = measure(*command)
    share = busy_workers(command[-1]) / psutil.cpu_count()
    print(f"100 runs of 1 s: {cost}. Workers busy {share:.1%} from the first start to the last end")


def seconds(folder: Path) -> None:
    command = sweep(folder, "exact", 500, n=10)
    measure(*command)
    batched = hubsweep.query("SELECT run_id, seconds, cpu_seconds FROM runs", command[-1]).to_pylist()
    rows = hubsweep.solve("capacitated-multiple", "exact", n=10, collect=[1, 2, 3, 4, 5], repeats=100)
    alone = {row["run_id"]: row for row in rows}
    for column in ("seconds", "cpu_seconds"):
        ratio = statistics.median(row[column] / alone[row["run_id"]][column] for row in batched)
        typical = statistics.median(row[column] for row in rows)
        print(
            f"{column} of 500 runs of exact, {1000 * typical:.2f} ms alone: {ratio:.3f} times that in batches"
        )


def trivial(folder: Path, runs: int) -> None:
    command = sweep(folder, "methods.py:trivial", runs)
    cost = measure(*command)
    print(f"{runs:,} trivial runs: {cost}")
    print(f"  a run: {1000 * cost.wall / runs:.3f} ms, and {1000 * cost.cpu / runs:.3f} CPU ms of the flow")
    print(f"  again, all stored: {measure(*command)}")
    if runs <= BARE_DASK_UP_TO:
        bare_dask(runs)


def nothing(_: int) -> None:
    pass


def bare_dask(calls: int) -> None:
    """Starting and closing the cluster are left out, which favours Dask."""
    with local_cluster(psutil.cpu_count(), 1) as cluster, Client(cluster) as client:
        began, cpu = time.perf_counter(), time.process_time()
        client.gather(client.map(nothing, range(calls)))
        wall, cpu = time.perf_counter() - began, time.process_time() - cpu
    print(
        f"  bare Dask, without start-up: {wall:.1f} s, {1000 * wall / calls:.3f} ms a call; client and "
        f"scheduler {cpu:.1f} CPU s"
    )


def local_cluster(processes: int, threads: int) -> LocalCluster:
    return LocalCluster(
        n_workers=processes,
        threads_per_worker=threads,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )


def workers(folder: Path) -> None:
    """Starting 64 children takes a small machine long, so the steady state is given apart."""
    count, command = WORKER_PROCESSES * THREADS, sweep(folder, "methods.py:sleeps", 4000)
    with dask.config.set(LIGHT_DASK), local_cluster(WORKER_PROCESSES, THREADS) as cluster:
        cost = measure(*command, "--cluster", cluster.scheduler_address)
    steady = busy_workers(command[-1], "quantile_cont(ended, 0.3)", "max(began)") / count
    print(f"4,000 runs that sleep 1 s on {count} worker threads: {cost}")
    print(f"  busy {steady:.1%} from the end of 30% of the runs to the last start", end="; ")
    print(f"{busy_workers(command[-1]) / count:.1%} from the first start to the last end")


PARTS = {"start": start, "busy": busy, "seconds": seconds, "workers": workers}


def main() -> None:
    words = sys.argv[1:] or ["start", "busy", "seconds", "10000", "100000", "workers"]
    words = ["1000000" if word == "million" else word for word in words]
    if not all(word in PARTS or (word.isdigit() and int(word) and int(word) % 100 == 0) for word in words):
        raise SystemExit(f"A part is {', '.join(PARTS)}, million, or a multiple of 100.")
    for word in words:
        with tempfile.TemporaryDirectory() as folder:
            if word in PARTS:
                PARTS[word](Path(folder))
            else:
                trivial(Path(folder), int(word))
        sys.stdout.flush()


if __name__ == "__main__":
    main()
