"""A user's method that changes its process, and says what it found there."""

import math
import os
import random
import subprocess
import sys
import threading
import time

import highspy
import numpy as np
import psutil

import hubsweep
from hubsweep.solvers.mip import highs

CALLS = []
GENERATOR = np.random.default_rng(0)


def start_highs(threads):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", threads)
    solver.addVar(0, 1)
    solver.run()
    return str(solver.getModelStatus())


UNDONE = {
    "nothing": lambda: None,
    "folder": lambda: os.chdir("/"),
    "numpy errors": lambda: np.seterr(all="raise"),
    "recursion limit": lambda: sys.setrecursionlimit(200),
    "seed": lambda: random.seed(1),
}
LASTING = {
    "environment": lambda: os.environ.update(MEDDLED="yes"),
    "patch": lambda: setattr(math, "gamma", abs),
    "our constant": lambda: highs.SETTINGS.update(mip_rel_gap=0.5),
    "own variable": lambda: CALLS.append(1),
    "own generator": lambda: GENERATOR.random(),
    "thread": lambda: threading.Thread(target=time.sleep, args=[60], daemon=True).start(),
    "process": lambda: subprocess.Popen(["sleep", "60"]),
}


def meddles(instance, options, run):
    found = (
        os.getcwd(), np.geterr(), sys.getrecursionlimit(), random.random(), os.environ.get("MEDDLED"),
        math.gamma(4), highs.SETTINGS, CALLS, GENERATOR.bit_generator.state, threading.active_count(),
        len(psutil.Process().children()), start_highs(options.get("threads", 2)),
    )  # fmt: skip
    details = {"found": repr(found), "pid": os.getpid()}
    (UNDONE | LASTING)[options["how"]]()
    return hubsweep.Result(details=details)


def looks(instance, options, run):
    return hubsweep.Result(details={"pid": os.getpid()})


def models(instance, options, run):
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Binary)
    model.open = pyo.Constraint(expr=model.x >= 1)
    model.cost = pyo.Objective(expr=model.x)
    nodes = tuple(range(instance.network.n))
    hubsweep.solve_milp(model, run, lambda: {"hubs": nodes, "first_hub": nodes}, proves=False)
    return looks(instance, options, run)
