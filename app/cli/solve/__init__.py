"""`hubsweep solve`, and `hubsweep show`, which prints a stored run in the same way."""

import sys
from contextlib import nullcontext
from functools import cache
from pathlib import Path


def solve(
    problem: str,
    /,
    *keys: str,
    method: str = "exact",
    json: bool = False,
    plot: Path | None = None,
    export: Path | None = None,
    pairs: bool = False,
) -> int:
    """Solve one instance and print its design. Nothing is stored.

    Parameters
    ----------
    problem
        See hubsweep list.
    keys
        KEY=VALUE: the network, parameters, method options and time_limit, as in network=ap n=20.
    method
        A method of the problem, or FILE.py:FUNCTION.
    json
        Print each resulting row of runs as one line of JSON.
    plot
        Draw the design to a .png, .svg or .pdf file.
    export
        Write the design to a .csv or .geojson file.
    pairs
        Also print each pair's route, where the problem has one.
    """
    from hubsweep.tasks.process.handle import Child

    child = Child()  # it starts up while this process imports the rest
    from hubsweep.api.solve import plan_solve, solve_plan
    from hubsweep.cli.solve.answer import Outputs
    from hubsweep.cli.solve.pipe import outliving_the_reader
    from hubsweep.grids.spec.axes import read_assignments
    from hubsweep.solvers.core.evaluation.verdict import FAILED
    from hubsweep.tasks.execute import COMPILING_NOTICE
    from hubsweep.tasks.process.supervisor import Supervisor

    @cache
    def announce_compiling() -> None:
        print(COMPILING_NOTICE, file=sys.stderr)

    failed = False
    with Supervisor(child) as supervisor, outliving_the_reader() if plot or export else nullcontext():
        plan = plan_solve(problem, method, read_assignments(keys, "the key"))
        outputs = Outputs(plan, json, pairs, plot, export)
        for job, row in solve_plan(plan, supervisor, announce_compiling):
            outputs.show(job, row)
            failed |= row["status"] in FAILED
    return int(failed)


def show(
    run_id: str,
    /,
    *,
    store: str = "results",
    json: bool = False,
    plot: Path | None = None,
    export: Path | None = None,
    pairs: bool = False,
) -> None:
    """Print a stored run and its design. Nothing is solved.

    Parameters
    ----------
    run_id
        The run's id, or a start of it that no other has.
    store
        A folder, or s3://BUCKET/PREFIX.
    json
        Print the row of runs as one line of JSON.
    plot
        Draw the design to a .png, .svg or .pdf file.
    export
        Write the design to a .csv or .geojson file.
    pairs
        Also print each pair's route, where the problem has one.
    """
    from hubsweep.api.results.show import show as find
    from hubsweep.cli.solve.run_text import print_run

    print_run(find(run_id, store, plot=plot, export=export), json, pairs)
    for path in filter(None, (export, plot)):
        print(f"Wrote {path}", file=sys.stderr)
