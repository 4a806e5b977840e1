"""What `solve` makes of each row: text or JSON, and the files asked for."""

import json
import sys
from itertools import islice
from pathlib import Path

from hubsweep.api.solve import design_of
from hubsweep.grids.planning.job import Job
from hubsweep.grids.planning.plan import Plan
from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.export.design import check_export, export_design
from hubsweep.tasks.rows import Row

PLOT_SUFFIXES = (".png", ".svg", ".pdf")


class Outputs:
    """Refuses at once a file that could not be written. Several rows number their files."""

    def __init__(
        self, plan: Plan, as_json: bool, pairs: bool, plot: Path | None, export: Path | None
    ) -> None:
        self._as_json, self._pairs, self._plot, self._export = as_json, pairs, plot, export
        jobs = list(islice(plan.jobs(), 2))
        self._several = len(jobs) > 1 or jobs[0].front_id is not None
        self._shown = 0
        if plot and plot.suffix.lower() not in PLOT_SUFFIXES:
            raise InputError(f"--plot {plot}: end the name in {', '.join(PLOT_SUFFIXES)}.")
        if plot and not plot.parent.is_dir():
            raise InputError(f"--plot {plot}: there is no folder {plot.parent}.")
        if export:
            for network in plan.networks:
                check_export(network, export)

    def show(self, job: Job, row: Row) -> None:
        self._shown += 1
        if self._as_json:
            print(json.dumps(row, default=lambda moment: moment.isoformat(), ensure_ascii=False), flush=True)
        else:
            self._print(job, row)
        if row["solution"] is not None:
            self._write(job, row)
        elif self._plot or self._export:
            print("There is no design, so no file was written.", file=sys.stderr)

    def _print(self, job: Job, row: Row) -> None:
        from hubsweep.cli.solve.design_text import print_design

        print(("\n" if self._shown > 1 else "") + _title(job, row))
        figures = [
            f"{name.replace('_', ' ')} {row[name]:,.10g}"
            for name in ("objective", "second_objective", "bound")
            if row[name] is not None
        ]
        if row["status"] == "feasible" and row["gap"] is not None:
            figures.append(f"gap {row['gap']:.3%}")
        print(
            f"{row['method']}: {row['status']} in {row['seconds']:.3f} s" + "".join(f", {f}" for f in figures)
        )
        if row["message"]:
            print(row["message"])
        if row["error"]:
            print(row["error"], file=sys.stderr)
        if row["solution"] is not None:
            print()
            print_design(job.case.problem, *design_of(job, row), pairs=self._pairs)

    def _write(self, job: Job, row: Row) -> None:
        problem = job.case.problem
        if self._export:
            export_design(problem, *design_of(job, row), path := self._numbered(self._export))
            print(f"Wrote {path}", file=sys.stderr)
        if self._plot:
            from hubsweep.reports.figures.design import plot_design

            panels = problem.panels(*design_of(job, row))
            plot_design(job.case.network, panels, path := self._numbered(self._plot), _title(job, row))
            print(f"Wrote {path}", file=sys.stderr)

    def _numbered(self, path: Path) -> Path:
        return path.with_stem(f"{path.stem}-{self._shown}") if self._several else path


def _title(job: Job, row: Row) -> str:
    """The problem and network, with the parameters that are not at their defaults."""
    fields = job.case.problem.params.model_fields
    keys = json.loads(row["params"])
    network = keys.pop("network")
    shown = {key: value for key, value in keys.items() if key not in fields or value != fields[key].default}
    return f"{row['problem']} on {network}: " + ", ".join(f"{key} = {value}" for key, value in shown.items())
