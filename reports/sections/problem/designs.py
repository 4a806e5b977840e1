"""Drawings of a few of a problem's best designs."""

from collections.abc import Iterator

from hubsweep.reports.document import Picture
from hubsweep.reports.figures.maps.design import design_figure
from hubsweep.reports.formats import counted, instance_name, number
from hubsweep.reports.sections.scope import Scope
from hubsweep.reports.stored_designs import StoredDesign, stored_designs
from hubsweep.reports.tables.workspace import Row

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
_MAX_PERIODS = 6


def blocks(scope: Scope) -> Iterator[Picture]:
    """The designs with the fewest and the most hubs; in a study of several problems, only the latter."""
    found = scope.rows(_CHOICE)
    alone = len(scope.names) == len(scope.analysis.work.configurations)
    chosen = [found[0], found[-1]] if alone and len(found) > 1 else found[-1:]
    designs = stored_designs(scope.analysis.store, scope.analysis.work, [row["run_id"] for row in chosen])
    stored = {design.run_id: design for design in designs}
    for index, row in enumerate(chosen, 1):
        if row["run_id"] in stored:
            yield _picture(scope, index, row, stored[row["run_id"]])


def _picture(scope: Scope, index: int, row: Row, stored: StoredDesign) -> Picture:
    network, panels = stored.network, stored.panels()
    note = f"For {instance_name(row['params'])}. Objective {number(stored.score.objective)}"
    second = stored.score.second_objective
    note += "." if second is None else f", second objective {number(second)}."
    if network.coordinates is None:
        note += " The network has no coordinates, so its nodes are laid out from their distances."
    if len(panels) > _MAX_PERIODS:
        note += f" These are the first {_MAX_PERIODS} of {len(panels)} periods."
    hubs = {hub for panel in panels for hub in panel.hubs}
    title = f"{'Optimal' if row['proved'] else 'Best known'} design with {counted(len(hubs), 'hub')}"
    return Picture(scope.slug(f"design-{index}"), title, note, design_figure(network, panels[:_MAX_PERIODS]))
