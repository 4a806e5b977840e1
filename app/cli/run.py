"""`hubsweep run`."""

import sys
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

if TYPE_CHECKING:
    from hubsweep.api.sweep import DryRun
    from hubsweep.flows.execution.outcome import SweepResult

Assignments = Annotated[list[str] | None, Parameter(negative=(), json_list=False)]
SHOWN = 10


def run(
    study: str,
    /,
    *,
    only: Assignments = None,
    set: Assignments = None,
    store: str = "results",
    workers: int | None = None,
    cluster: str | None = None,
    dry_run: bool = False,
    retry_failed: bool = False,
    label: str | None = None,
) -> int:
    """Do the runs of a study that the store lacks, then print its summary and write its report.

    Parameters
    ----------
    study
        A built-in name (see hubsweep list) or a TOML file.
    only
        KEY=V1,V2 keeps the runs with one of these values, as in n=10,20 or method=exact.
    set
        KEY=VALUE replaces a value in the study, as in time_limit=60.
    store
        A folder, or s3://BUCKET/PREFIX.
    workers
        Runs at a time on this machine. By default, one a core.
    cluster
        A Dask scheduler's address, or a cluster file for TLS, SLURM or PBS.
    dry_run
        Count the runs to do, with the reasons and the worst-case core-hours, and run nothing.
    retry_failed
        Do again the runs that are stored as invalid, out_of_memory, crashed or error.
    label
        Measure every run afresh, under this name.
    """
    from hubsweep.api import sweep
    from hubsweep.cli.progress import show_message, show_progress

    if dry_run:
        _print_dry_run(
            sweep.dry_run(study, store, only=only, set=set, retry_failed=retry_failed, label=label)
        )
        return 0
    request = sweep.request_for(study, store, only, set, workers, cluster, retry_failed, label)
    try:
        result = sweep.run_watched(request, show_message, show_progress)
    except KeyboardInterrupt:
        print("Stopped. The runs that had ended are stored; the same command goes on.", file=sys.stderr)
        return 130
    _print_result(result)
    return 0 if result.ok else 1


def _print_dry_run(dry: "DryRun") -> None:
    from hubsweep.cli.output import print_table
    from hubsweep.reports.formats import counted

    rows = [
        (
            m.problem,
            m.method,
            f"{m.to_do:,}",
            f"{m.stored:,}",
            f"{m.core_hours:,.2f}",
            ", ".join(f"{count:,} {reason}" for reason, count in m.reasons.items()),
        )
        for m in dry.methods
    ]
    print_table(["problem", "method", "to do", "stored", "core-hours", "why"], rows)
    print(
        f"\n{counted(dry.to_do, 'run')} to do, {dry.stored:,} already stored; "
        f"at worst {dry.core_hours:,.2f} core-hours."
    )
    if dry.later:
        print(
            f"Their results lead to at most {counted(dry.later, 'more run')}, which the core-hours include."
        )
    if dry.open_fronts:
        print(f"Steps of fronts among them: {dry.open_fronts:,}. A front has a further run for each point.")


def _print_result(result: "SweepResult") -> None:
    from hubsweep.cli.output import print_table
    from hubsweep.reports.formats import counted
    from hubsweep.reports.text import summary_rows

    if result.round_summary is None:
        print_table(*summary_rows(result.summary), title=result.study)
    else:
        print_table(*summary_rows(result.round_summary), title=f"{result.study}, {result.round_name} alone")
    for paragraph in result.headlines:
        print(f"\n{paragraph}")
    solved = counted(result.solved, "run")
    print(f"\n{solved} solved, {result.stored:,} already stored, {result.failed:,} failed.")
    print(f"Store:  {result.store}\nReport: {result.report}", flush=True)
    for sentence in result.left_out[:SHOWN]:
        print(sentence, file=sys.stderr)
    for sentence in result.contradictions[:SHOWN]:
        print(f"Contradiction: {sentence}", file=sys.stderr)
    for failure in result.failures[:SHOWN]:
        cause = failure.error.partition("\n")[0]
        print(
            f"{failure.status}: {failure.method} on {failure.problem} {failure.params}: {cause}",
            file=sys.stderr,
        )
    if result.failed:
        print("The report lists the failed runs. --retry-failed does them again.", file=sys.stderr)
