"""Computational studies of hub location problems.

Each name is imported on first use, so that a command loads only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hubsweep.api.catalog import catalog
    from hubsweep.api.data import check_network, fetch_data, init
    from hubsweep.api.networks import load_network
    from hubsweep.api.operations import add_schedule, list_schedules, remove_schedule, serve
    from hubsweep.api.report import report
    from hubsweep.api.results import query, status
    from hubsweep.api.solve import solve
    from hubsweep.api.sweep import dry_run, run
    from hubsweep.api.upkeep import compact, verify
    from hubsweep.solvers.core.design import Design, Link, Node, Panel, Score
    from hubsweep.solvers.core.errors import InputError, InvalidDesign, SweepStopped
    from hubsweep.solvers.core.network import Network
    from hubsweep.solvers.core.problem import Method, Problem
    from hubsweep.solvers.core.result import Result
    from hubsweep.solvers.core.run import Run
    from hubsweep.solvers.core.settings import Settings
    from hubsweep.solvers.direct import solve_network
    from hubsweep.solvers.mip.driver import solve_lp, solve_milp

_EXPORTS = {
    "api.catalog": "catalog",
    "api.data": "check_network fetch_data init",
    "api.networks": "load_network",
    "api.operations": "add_schedule list_schedules remove_schedule serve",
    "api.report": "report",
    "api.results": "query status",
    "api.solve": "solve",
    "api.sweep": "dry_run run",
    "api.upkeep": "compact verify",
    "solvers.design": "Design Link Node Panel Score",
    "solvers.direct": "solve_network",
    "solvers.errors": "InputError InvalidDesign SweepStopped",
    "solvers.mip.driver": "solve_lp solve_milp",
    "solvers.network": "Network",
    "solvers.problem": "Method Problem",
    "solvers.result": "Result",
    "solvers.run": "Run",
    "solvers.settings": "Settings",
}

__all__ = [
    "Design",
    "InputError",
    "InvalidDesign",
    "Link",
    "Method",
    "Network",
    "Node",
    "Panel",
    "Problem",
    "Result",
    "Run",
    "Score",
    "Settings",
    "SweepStopped",
    "add_schedule",
    "catalog",
    "check_network",
    "compact",
    "dry_run",
    "fetch_data",
    "init",
    "list_schedules",
    "load_network",
    "query",
    "remove_schedule",
    "report",
    "run",
    "serve",
    "solve",
    "solve_lp",
    "solve_milp",
    "solve_network",
    "status",
    "verify",
]  # fmt: skip


def __getattr__(name: str) -> object:
    for module, names in _EXPORTS.items():
        if name in names.split():
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
