"""A section for each problem: its designs, how its methods compare, and its instances."""

from collections.abc import Iterator

import pyarrow.compute as pc

from hubsweep.reports.analysis import Analysis
from hubsweep.reports.document import MAX_ROWS, Field, Picture, Section, Table, Tone, tabulate
from hubsweep.reports.exports import MAX_CSV_ROWS
from hubsweep.reports.formats import number, percent, shorten
from hubsweep.reports.sections.problem import designs, fronts, methods, progress, relaxations, rounds, sweeps
from hubsweep.reports.sections.scope import Scope
from hubsweep.solvers.core.parameters import AXES

# The axes that choose the data and the model sort first; repeating them among all the axes changes nothing.
_INSTANCES = f"""
FROM instance_table WHERE problem = ?
ORDER BY contradiction IS NULL, front_step, network, n, variant, p, allocation, {", ".join(AXES)}, params
LIMIT ?
"""
_TONES: dict[str, Tone] = {"contradiction": "bad", "no_solution": "note"}


def problem_sections(analysis: Analysis) -> Iterator[Section]:
    """The instances with fixed hubs are left to the section "What if"."""
    instances = analysis.tables["instances"]
    analysis.work.connection.register("instance_table", instances.filter(pc.invert(instances["fixed"])))
    for problem in dict.fromkeys(entry.problem for entry in analysis.work.configurations):
        scope = Scope(analysis, problem)
        yield Section(scope.slug("results"), problem, _blocks(scope))


def _blocks(scope: Scope) -> Iterator[Table | Picture]:
    for part in (designs, sweeps, fronts, methods, progress, relaxations, rounds):
        yield from part.blocks(scope)
    yield _instances(scope)


def _instances(scope: Scope) -> Table:
    source = scope.analysis.work.table(_INSTANCES, scope.problem, MAX_CSV_ROWS)
    [count] = scope.rows("SELECT count(*) AS total FROM instance_table WHERE problem = ?")
    rows = source.slice(0, MAX_ROWS).to_pylist()
    for row in rows:
        row |= {"instance": scope.name(row["params"]), "hubs": shorten(", ".join(row["hubs"] or ()), 120)}
    fields = [
        Field("Instance", "instance"),
        Field("Status", "status", tone=lambda status: _TONES.get(status, "")),
        Field("Best objective", "best_objective", number),
        Field("Second objective", "best_second_objective", number, optional=True),
        Field("Best bound", "best_bound", number),
        Field("Gap", "gap", percent),
        Field("Hub links", "hub_links", number, optional=True),
        Field("Hubs", "hubs"),
    ]
    note = "The best checked design and the best bound of any run."
    folded = len(rows) > 16
    return Table(
        scope.slug("instances"), "Instances", note, *tabulate(fields, rows), count["total"], source, folded
    )
