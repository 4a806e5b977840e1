"""The solvers that Pyomo knows: finding one, and what each calls the settings that we need."""

import importlib
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import pyomo.environ as pyo

from hubsweep.solvers.core.errors import InputError, suggest

INTEGRALITY = 1e-8  # as for HiGHS: a looser one moves a bound by more than a proof allows


@dataclass(frozen=True)
class Dialect:
    """A solver's options for one thread and no gap, its option for the time limit, and how to get it."""

    options: Mapping[str, object]
    seconds: str
    install: str


DIALECTS = {
    "gurobi": Dialect(
        {"Threads": 1, "MIPGap": 0.0, "MIPGapAbs": 0.0, "IntFeasTol": INTEGRALITY},
        "TimeLimit",
        "pip install gurobipy",
    ),
    "cplex": Dialect(
        {
            "threads": 1,
            "mip_tolerances_mipgap": 0.0,
            "mip_tolerances_absmipgap": 0.0,
            "mip_tolerances_integrality": INTEGRALITY,
        },
        "timelimit",
        "pip install cplex",
    ),
    "xpress": Dialect(
        {"threads": 1, "miprelstop": 0.0, "mipabsstop": 0.0, "miprelcutoff": 0.0, "mipaddcutoff": 0.0},
        "timelimit",
        "pip install xpress",
    ),
    "scip": Dialect(
        {"lp/threads": 1, "limits/gap": 0.0, "limits/absgap": 0.0, "numerics/feastol": INTEGRALITY},
        "limits/time",
        "pip install pyscipopt",
    ),
    "cbc": Dialect(
        {"threads": 0, "ratioGap": 0.0, "allowableGap": 0.0, "integerTolerance": INTEGRALITY},
        "seconds",
        "put the program cbc on the PATH",
    ),
    "glpk": Dialect({"mipgap": 0.0}, "tmlim", "put the program glpsol on the PATH"),
    "highs": Dialect(
        {"threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": INTEGRALITY},
        "time_limit",
        "pip install highspy",
    ),
}


def dialect_of(name: str) -> Dialect | None:
    return DIALECTS.get(name.removeprefix("appsi_").partition("_")[0])


def open_solver(name: str) -> Any:
    """A new Pyomo solver. Raises `InputError` if there is none of that name, or it is not installed."""
    return pyo.SolverFactory(_interface(name))


@cache
def solver_version(name: str) -> str:
    """The name with the solver's own version. For SCIP's Python interfaces Pyomo gives PySCIPOpt's."""
    parts: tuple[int, ...]
    if _interface(name) in ("scip_direct", "scip_persistent"):
        scip = importlib.import_module("pyscipopt").Model()
        parts = (scip.getMajorVersion(), scip.getMinorVersion(), scip.getTechVersion())
    else:
        parts = open_solver(name).version() or ()
    return f"{name} {'.'.join(map(str, parts))}".strip()


@cache
def _interface(name: str) -> str:
    # Pyomo would run any program on the PATH as a solver, so only the names that it lists are let through.
    known = sorted(entry for entry in pyo.SolverFactory if not entry.startswith("_"))
    if name not in known:
        raise InputError(f'unknown solver "{name}". {suggest(name, known)}')
    # A solver's Python package serves where its program is missing.
    for interface in (name, f"{name}_direct"):
        if interface in known and _is_available(interface):
            return interface
    dialect = dialect_of(name)
    raise InputError(
        f'solver "{name}" is not installed, or has no licence. '
        f'Install it{f" ({dialect.install})" if dialect else ""}, or use solver = "highs".'
    )


def _is_available(interface: str) -> bool:
    with quiet_pyomo():
        try:
            solver = pyo.SolverFactory(interface)
            return bool(solver.available(exception_flag=False) and solver.license_is_valid())
        except Exception:  # each plugin fails in a way of its own
            return False


@contextmanager
def quiet_pyomo() -> Iterator[None]:
    """Pyomo logs to stdout, and warns of ordinary outcomes such as a time limit."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
