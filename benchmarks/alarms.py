"""How often `hubsweep compare` raises a false alarm on a busy machine, and how often it misses a slow method.

    python benchmarks/alarms.py [--rounds 20] [--load PROCESSES] [--store DIR]

Each round runs five built-in methods on a new worker. First come ROUNDS + 1 rounds of unchanged code, each
compared with the one before. Then come ROUNDS in which one method, in turn, computes three times as long.
The k-th is compared with the k-th unchanged round, so the first two have no history to draw on.

`--load` processes compute beside the rounds, one a core by default. Exits 1 on a false alarm or a miss.
"""

import argparse
import os
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import hubsweep
from hubsweep.cli.output import print_table
from hubsweep.flows.execution.request import Request, prepare
from hubsweep.flows.sweep import dispatch_and_commit
from hubsweep.tasks.process.guard import Guarded

# The environment chooses the slow method, so that its runs keep their options and are paired.
METHOD = """
import os
from hubsweep.solvers.registry import get_problem

def built_in(instance, options, run):
    problem, name = options["of"].split()
    method = get_problem(problem).method(name)
    settings = method.options(**{key: value for key, value in options.items() if key != "of"})
    result = method.load()(instance, settings, run)
    if os.environ.get("SLOW_METHOD") == options["of"]:
        until = 3 * run.clock.cpu_seconds
        while run.clock.cpu_seconds < until:
            pass
    return result
"""

GRID = """
[[grid]]
problem = "{problem}"
network = "demo"
alpha = [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
{keys}
methods = [{{ name = "methods.py:built_in", of = "{method}"{options} }}]
"""

METHODS = {
    "hub-median exact": ("p = 3", ""),
    "hub-median local-search": ("p = 3", ""),
    "hub-center exact": ("p = 4", ""),
    "capacitated-multiple exact": ("n = 15", ""),
    "capacitated-multiple hill-climb": ("n = 15", ", iterations = 1000"),
}

TIMES = """
SELECT options ->> 'of', printf('%.2g', 1000 * median(cpu_seconds))
FROM runs WHERE label LIKE 'same %' GROUP BY ALL
"""


def write_study(folder: Path) -> Path:
    (folder / "methods.py").write_text(METHOD)
    grids = [
        GRID.format(problem=method.split()[0], method=method, keys=keys, options=options)
        for method, (keys, options) in METHODS.items()
    ]
    (folder / "alarms.toml").write_text("".join(grids))
    return folder / "alarms.toml"


def run_round(study: Path, store: str, label: str, slow: str = "") -> float:
    """A sweep without its flow run and its report. Gives the machine's load at the end."""
    os.environ["SLOW_METHOD"] = slow
    sweep = prepare(Request(str(study), store, workers=1, label=label))
    dispatch_and_commit(sweep, print)
    if sweep.progress.all.failed:
        sys.exit(f'Runs failed in the round "{label}".')
    return os.getloadavg()[0]


def judge(store: str, slowed: list[str]) -> bool:
    false_alarms, ratios = 0, {method: [] for method in METHODS}
    for k, slow in enumerate(slowed):
        unchanged = hubsweep.compare("alarms", store, labels=(f"same {k}", f"same {k + 1}"))
        false_alarms += not unchanged.ok
        for regression in unchanged.regressions:
            print(f"False alarm in round {k + 1}: {regression}")
        found = hubsweep.compare("alarms", store, labels=(f"same {k}", f"slow {k}")).regressions
        ratios[slow] += [r.ratio for r in found if r.kind == "slowdown" and r.options["of"] == slow][:1]
    times = dict(tuple(row.values()) for row in hubsweep.query(TIMES, store).to_pylist())
    rows = [
        [method, times[method], f"{len(seen)} of {slowed.count(method)}", " ".join(f"{r:.1f}" for r in seen)]
        for method, seen in ratios.items()
    ]
    print_table(["method", "ms a run", "found when slow", "ratios"], rows)
    caught = sum(map(len, ratios.values()))
    print(f"\nFalse alarms: {false_alarms} of {len(slowed)}. Slow methods found: {caught} of {len(slowed)}.")
    return not false_alarms and caught == len(slowed)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=20)
    parser.add_argument("--load", type=int, default=os.cpu_count())
    parser.add_argument("--store", help="keeps the rounds, so that a second call only judges them")
    arguments = parser.parse_args()
    slowed = [list(METHODS)[k % len(METHODS)] for k in range(arguments.rounds)]
    with tempfile.TemporaryDirectory() as folder, ExitStack() as load:
        study, store = write_study(Path(folder)), arguments.store or f"{folder}/results"
        for _ in range(arguments.load):
            load.enter_context(Guarded([sys.executable, "-c", "while True: pass"]))
        loads = [run_round(study, store, f"same {k}") for k in range(arguments.rounds + 1)]
        loads += [run_round(study, store, f"slow {k}", slow) for k, slow in enumerate(slowed)]
        load.close()
        print(f"Load: {min(loads):.1f} to {max(loads):.1f} on {os.cpu_count()} cores.\n")
        return 0 if judge(store, slowed) else 1


if __name__ == "__main__":
    sys.exit(main())
