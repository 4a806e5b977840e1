"""What `solve` makes of each row: text or JSON, and the files asked for."""

import sys
from itertools import islice
from pathlib import Path

from hubsweep.api.results.show import RunDesign, check_plot
from hubsweep.api.solve import design_of
from hubsweep.cli.solve.run_text import print_run
from hubsweep.grids.planning.job import Job
from hubsweep.grids.planning.plan import Plan
from hubsweep.storage.export.design import check_export
from hubsweep.tasks.rows import Row


class Outputs:
    """Refuses at once a file that could not be written. Several rows number their files."""

    def __init__(
        self, plan: Plan, as_json: bool, pairs: bool, plot: Path | None, export: Path | None
    ) -> None:
        self._as_json, self._pairs, self._plot, self._export = as_json, pairs, plot, export
        jobs = list(islice(plan.jobs(), 2))
        self._several = len(jobs) > 1 or jobs[0].front_id is not None
        self._shown = 0
        if plot:
            check_plot(plot)
        if export:
            for network in plan.networks:
                check_export(network, export)

    def show(self, job: Job, row: Row) -> None:
        """The files come first, since the text may wait for a pager. It is printed even if they fail."""
        self._shown += 1
        found = design_of(job, row) if row["solution"] is not None else (None, None)
        run = RunDesign(row, job.case.problem, *found)
        plot, export = (path and self._numbered(path) for path in (self._plot, self._export))
        try:
            if run.design is not None:
                run.write(plot, export)
        finally:
            if self._shown > 1 and not self._as_json:
                print()
            print_run(run, self._as_json, self._pairs)
        if run.design is not None:
            for path in filter(None, (export, plot)):
                print(f"Wrote {path}", file=sys.stderr)
        elif plot or export:
            print("There is no design, so no file was written.", file=sys.stderr)

    def _numbered(self, path: Path) -> Path:
        return path.with_stem(f"{path.stem}-{self._shown}") if self._several else path
