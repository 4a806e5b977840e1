"""Users' methods for `capacitated-multiple`, well and badly behaved."""

import ctypes
import math
import os
import random
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import hubsweep


def everywhere(instance, options, run):
    """Every node is its own hub."""
    nodes = range(instance.network.n)
    return {"hubs": tuple(nodes), "first_hub": tuple(nodes)}


def gated(instance, options, run):
    """Notes its process and its worker. From k = 2 on it waits for a file named `open`."""
    folder = Path(options["folder"])
    (folder / f"started-{options['k']}-{os.getpid()}-{os.getppid()}").touch()
    while options["k"] >= 2 and not (folder / "open").exists():
        time.sleep(0.05)
    return everywhere(instance, options, run)


def kills_worker(instance, options, run):
    (Path(options["folder"]) / f"attempt-{os.getpid()}").touch()
    os.kill(os.getppid(), 9)
    time.sleep(60)


def draws(instance, options, run):
    drawn = {"own": run.rng.random(), "python": random.random(), "numpy": np.random.random()}
    return hubsweep.Result(everywhere(instance, options, run), details=drawn | options)


def hangs(instance, options, run):
    if options.get("report"):
        run.report(everywhere(instance, options, run))
        run.report_bound(1.0)
    ctypes.PyDLL(None).sleep(600)  # holds the GIL


def hangs_in_a_subprocess(instance, options, run):
    process = subprocess.Popen(["sleep", "600"])
    Path(options["file"]).write_text(str(process.pid))
    process.wait()


def aborts(instance, options, run):
    run.report(everywhere(instance, options, run))
    print("last words")
    os.abort()


def raises(instance, options, run):
    raise KeyError("no such depot")


def exits(instance, options, run):
    sys.exit(3)


def eats(instance, options, run):
    hoard = []
    while len(hoard) < 100:
        hoard.append(np.ones(2_000_000))
        time.sleep(0.01)


def babbles(instance, options, run):
    print('{"status": "optimal"}' * 100_000)
    os.write(1, b"\xff\x00" * 100_000)
    return everywhere(instance, options, run)


def lies(instance, options, run):
    design, n = everywhere(instance, options, run), instance.network.n
    if options["how"] == "meddle":
        instance.network.fixed_cost[:] = 0
        return hubsweep.Result(design, objective=run.report(design))
    return {
        "text": "forty-two",
        "cost": hubsweep.Result(design, objective=1.0),
        "nan": hubsweep.Result(design, objective=float("nan")),
        "bound": hubsweep.Result(design, bound=1e30),
        "infeasible": hubsweep.Result(design, infeasible=True),
        "node": {"hubs": (-1,), "first_hub": (-1,) * n},
        "no hub": {"hubs": (0,), "first_hub": (1,) * n},
        "figure": hubsweep.Result(design, nodes="many"),
    }[options["how"]]


def compiles(instance, options, run):
    import numba

    started = time.monotonic()
    total = numba.njit(lambda values: np.sort(values).sum())(np.ones(3))
    details = {"total": total, "waited": time.monotonic() - started}
    return hubsweep.Result(everywhere(instance, options, run), details=details)


def models(instance, options, run):
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.open = pyo.Var(range(instance.network.n), domain=pyo.Binary)
    model.all = pyo.Constraint(expr=sum(model.open.values()) >= instance.network.n)
    model.cost = pyo.Objective(expr=sum(model.open.values()))

    def decode():
        hubs = [k for k in model.open if model.open[k].value > 0.5]
        return {"hubs": hubs, "first_hub": hubs}

    return hubsweep.solve_milp(model, run, decode, proves=False)


def steps(instance, options, run):
    """`exact` for one budget of `multiperiod-cover`, waiting for a file named `open` if there is a budget."""
    from hubsweep.solvers.multiperiod_cover.exact import solve

    gated(instance, options | {"k": 0 if instance.params.epsilon is None else 2}, run)
    return solve(instance, None, run)


def stalls(instance, options, run):
    """The first attempt at each of k = 50, 100 and 150 notes its process and its worker, and hangs."""
    folder, k = Path(options["folder"]), options["k"]
    if k in (50, 100, 150) and not any(folder.glob(f"started-{k}-*")):
        (folder / f"started-{k}-{os.getpid()}-{os.getppid()}").touch()
        time.sleep(600)
    return everywhere(instance, options, run)


def takes_turns(instance, options, run):
    """Does what `how` says, and notes each attempt. It dies if an earlier run has patched a library."""
    how, cost = options["how"], float(instance.network.fixed_cost.sum())
    with open(Path(options["folder"]) / "attempts", "a") as attempts:
        print(how, file=attempts)
    print(f"said {how}")
    if how == "abort" or (how == "fragile" and math.gamma is abs):
        os.abort()
    details = {"gamma": math.gamma(4), "cost": cost, "limit": run.time_limit, "pid": os.getpid()}
    instance.network.fixed_cost[:] = 0
    if how == "patch":
        math.gamma = abs
    objective = 1.0 if how == "lie" else None
    return hubsweep.Result(everywhere(instance, options, run), objective, details=details)
