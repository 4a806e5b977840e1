"""The state in which a sweep's flow run ends. Its message is also the text of a notice."""

from prefect.states import Completed, Failed, State

from hubsweep.flows.execution.outcome import SweepResult
from hubsweep.reports.formats import counted

NAMED = 3


def final_state(result: SweepResult) -> State:
    comparison = result.comparison
    compared = [comparison.verdict, *map(str, comparison.regressions[:NAMED])] if comparison else []
    compared += comparison.notes[:NAMED] if comparison else []
    if not result.ok:
        faults = [f"{counted(result.failed, 'run')} failed."] if result.failed else []
        faults += (
            [f"{counted(len(result.contradictions), 'contradiction')}."] if result.contradictions else []
        )
        return Failed(message=" ".join([*faults, *result.left_out[:NAMED], *compared]))
    if comparison and not comparison.ok:
        return Failed(name="Regressed", message=" ".join(compared))
    solved = f"{counted(result.solved, 'run')} solved, {result.stored:,} stored already."
    return Completed(message=" ".join([solved, *compared]))
