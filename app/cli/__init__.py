"""The command line."""

import gc
import os
import sys
from importlib import import_module

COMMANDS = {
    "run": "run:run",
    "solve": "solve:solve",
    "list": "catalog:list_",
    "status": "status:status",
    "query": "results:query",
    "show": "solve:show",
    "report": "report:report",
    "compare": "compare:compare",
    "verify": "results:verify",
    "compact": "results:compact",
    "snapshot": "stores:snapshot",
    "merge": "stores:merge",
    "export": "stores:export",
    "remove": "stores:remove",
    "data": "data:data",
    "init": "data:init",
    "serve": "operations:serve",
    "schedule": "operations:schedule",
}
"""Each command's module in this package, and its function or group there."""


def main(arguments: list[str] | None = None) -> None:
    """Exit 0 if all is well, 1 if a run failed, and 2 for bad input."""
    from hubsweep.solvers.core.errors import InputError, SweepStopped

    gc.set_threshold(100_000)  # imports make many objects and little garbage
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        code = _dispatch(sys.argv[1:] if arguments is None else arguments)
        sys.stdout.flush()
    except (InputError, SweepStopped) as error:
        print(f"hubsweep: {error}", file=sys.stderr)
        code = 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        code = 130
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        code = 141
    sys.exit(code)


def _dispatch(arguments: list[str]) -> int:
    from cyclopts import App, CycloptsError, Parameter

    app = App(
        name="hubsweep",
        help="Computational studies of hub location problems. Start with: hubsweep run demo",
        help_format="plaintext",
        version=_version,
        default_parameter=Parameter(negative=()),
    )
    for order, (name, target) in enumerate(COMMANDS.items()):
        module, _, member = target.partition(":")
        app.command(getattr(import_module(f"{__name__}.{module}"), member), name=name)
        app[name].sort_key = order
    try:
        command, bound, _ = app.parse_args(arguments, exit_on_error=False)
    except CycloptsError:
        return 2
    return int(command(*bound.args, **bound.kwargs) or 0)


def _version() -> str:
    from hubsweep.tasks.origin import code_version

    return code_version()
