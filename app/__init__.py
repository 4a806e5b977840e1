"""Computational studies of hub location problems.

The imports below are the one list of public names. Type checkers follow them. At run time they are read from
this file's source, and each is carried out on first use, so that a command loads only what it needs.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hubsweep.api.catalog import catalog as catalog
    from hubsweep.api.data import check_network as check_network
    from hubsweep.api.data import fetch_data as fetch_data
    from hubsweep.api.data import init as init
    from hubsweep.api.networks import load_network as load_network
    from hubsweep.api.operations import add_schedule as add_schedule
    from hubsweep.api.operations import list_schedules as list_schedules
    from hubsweep.api.operations import remove_schedule as remove_schedule
    from hubsweep.api.operations import serve as serve
    from hubsweep.api.report import report as report
    from hubsweep.api.results import query as query
    from hubsweep.api.results import status as status
    from hubsweep.api.results.compare import compare as compare
    from hubsweep.api.results.show import show as show
    from hubsweep.api.solve import solve as solve
    from hubsweep.api.stores import export as export
    from hubsweep.api.stores import keep_last_rounds as keep_last_rounds
    from hubsweep.api.stores import merge as merge
    from hubsweep.api.stores import remove as remove
    from hubsweep.api.stores import save_snapshot as save_snapshot
    from hubsweep.api.stores import snapshot as snapshot
    from hubsweep.api.sweep import dry_run as dry_run
    from hubsweep.api.sweep import run as run
    from hubsweep.api.upkeep import compact as compact
    from hubsweep.api.upkeep import verify as verify
    from hubsweep.solvers.core.design import Design as Design
    from hubsweep.solvers.core.design import Link as Link
    from hubsweep.solvers.core.design import Node as Node
    from hubsweep.solvers.core.design import Panel as Panel
    from hubsweep.solvers.core.design import Score as Score
    from hubsweep.solvers.core.errors import InputError as InputError
    from hubsweep.solvers.core.errors import InvalidDesign as InvalidDesign
    from hubsweep.solvers.core.errors import SweepStopped as SweepStopped
    from hubsweep.solvers.core.network import Network as Network
    from hubsweep.solvers.core.problem import Method as Method
    from hubsweep.solvers.core.problem import Problem as Problem
    from hubsweep.solvers.core.result import Result as Result
    from hubsweep.solvers.core.run import Run as Run
    from hubsweep.solvers.core.settings import Settings as Settings
    from hubsweep.solvers.direct import solve_network as solve_network
    from hubsweep.solvers.mip.driver import solve_lp as solve_lp
    from hubsweep.solvers.mip.driver import solve_milp as solve_milp
else:
    import ast
    from importlib import import_module

    _MODULE_OF = {
        alias.name: node.module
        for node in ast.walk(ast.parse(__spec__.loader.get_source(__name__)))
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        if alias.asname == alias.name
    }
    __all__ = sorted(_MODULE_OF)

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_MODULE_OF[name]), name)

    def __dir__() -> list[str]:
        return list(__all__)
