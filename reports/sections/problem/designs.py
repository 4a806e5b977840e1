"""Drawings of a few of a problem's best designs."""

import logging
from collections.abc import Iterator

from hubsweep.reports.document import Picture
from hubsweep.reports.figures.design import design_figure
from hubsweep.reports.formats import counted, instance_name, number
from hubsweep.reports.sections.scope import Scope
from hubsweep.reports.tables.workspace import Row
from hubsweep.solvers.core.errors import InputError, InvalidDesign
from hubsweep.solvers.registry import get_problem
from hubsweep.storage.rebuild import rebuild_instance

# Of the largest network that still makes a clear drawing: one design for each number of hubs.
_CHOICE = """
SELECT unnest(design) FROM (
    SELECT len(hubs) AS size,
           arg_min({'run_id': best_run_id, 'params': params, 'proved': proved}, (NOT proved, params))
               AS design
    FROM instance_table
    WHERE problem = ? AND best_run_id IS NOT NULL AND NOT front_step
    GROUP BY n, size
    QUALIFY rank() OVER (ORDER BY n > 60, abs(n - 60)) = 1
) ORDER BY size
"""
_RUNS = """
SELECT run_id, network_id, solution, objective, second_objective
FROM runs WHERE run_id IN (SELECT unnest(?::VARCHAR[]))
"""
_MAX_PERIODS = 6

log = logging.getLogger(__name__)


def blocks(scope: Scope) -> Iterator[Picture]:
    """The designs with the fewest and the most hubs; in a study of several problems, only the latter."""
    found = scope.rows(_CHOICE)
    alone = len(scope.names) == len(scope.analysis.work.configurations)
    chosen = [found[0], found[-1]] if alone and len(found) > 1 else found[-1:]
    runs = scope.analysis.work.rows(_RUNS, [row["run_id"] for row in chosen])
    stored = {row["run_id"]: row for row in runs}
    for index, row in enumerate(chosen, 1):
        try:
            yield _picture(scope, index, row | stored[row["run_id"]])
        except (InputError, InvalidDesign) as error:
            log.warning("The report lacks the drawing of run %s: %s", row["run_id"], error)


def _picture(scope: Scope, index: int, row: Row) -> Picture:
    problem = get_problem(scope.problem)
    network = scope.analysis.store.get_network(row["network_id"])
    instance = rebuild_instance(problem, network, row["params"])
    panels = problem.panels(instance, problem.design.from_json(row["solution"] or "", network.names))
    note = f"For {instance_name(row['params'])}. Objective {number(row['objective'])}"
    second = row["second_objective"]
    note += "." if second is None else f", second objective {number(second)}."
    if network.coordinates is None:
        note += " The network has no coordinates, so its nodes are laid out from their distances."
    if len(panels) > _MAX_PERIODS:
        note += f" These are the first {_MAX_PERIODS} of {len(panels)} periods."
    hubs = {hub for panel in panels for hub in panel.hubs}
    title = f"{'Optimal' if row['proved'] else 'Best known'} design with {counted(len(hubs), 'hub')}"
    return Picture(scope.slug(f"design-{index}"), title, note, design_figure(network, panels[:_MAX_PERIODS]))
