"""The convergence of incumbents over time, and of a decomposition's bounds over its iterations."""

from collections.abc import Iterator

from hubsweep.reports.document import Picture
from hubsweep.reports.figures.canvas import COLOURS
from hubsweep.reports.figures.convergence import Trace, convergence_figure
from hubsweep.reports.sections.scope import Scope
from hubsweep.reports.tables.workspace import Row

# The instance that has most to show: the most methods with a story to tell, then the longest stories.
_CHOICE = """
WITH own AS NOT MATERIALIZED (
    FROM answers JOIN configs USING (config)
    WHERE problem = ? AND kind <> 'relaxation' AND NOT fixed AND status <> 'invalid' AND {length} > 0
), traced AS (
    SELECT instance, config, arg_min(run_id, (repeat, run_id)) AS run_id,
           arg_min({length}, (repeat, run_id)) AS length
    FROM own SEMI JOIN (SELECT instance FROM own ORDER BY {length} DESC, run_id LIMIT 20000) USING (instance)
    GROUP BY instance, config
), chosen AS (
    SELECT instance, params FROM traced JOIN instance_keys USING (instance)
    GROUP BY instance, params, front_step
    HAVING max(length) > 1
    ORDER BY front_step, -count(DISTINCT config), -sum(ln(length)), params
    LIMIT 1
)
SELECT params, configuration, run_id FROM traced JOIN chosen USING (instance) JOIN configs USING (config)
QUALIFY front = bool_and(front) OVER ()
ORDER BY place
LIMIT ?
"""
_TRACES = """
SELECT run_id, trace, seconds, objective, CASE WHEN valid_bound THEN bound END AS bound
FROM own_runs WHERE run_id IN (SELECT unnest(?::VARCHAR[]))
"""


def blocks(scope: Scope) -> Iterator[Picture]:
    if chosen := scope.rows(_CHOICE.format(length="trace_points"), len(COLOURS)):
        note = f"The first repeat of each method on {scope.name(chosen[0]['params'])}. A dot marks its end."
        figure = convergence_figure(_traces(scope, chosen), "seconds", scope.methods)
        yield Picture(scope.slug("convergence"), "Convergence of designs and bounds", note, figure)
    if chosen := scope.rows(_CHOICE.format(length="last_iteration"), len(COLOURS)):
        note = f"Both bounds of each decomposition on {scope.name(chosen[0]['params'])}."
        figure = convergence_figure(_traces(scope, chosen), "iteration", scope.methods)
        yield Picture(scope.slug("iterations"), "Bounds at each iteration", note, figure)


def _traces(scope: Scope, chosen: list[Row]) -> dict[str, Trace]:
    """Each trace, closed by its run's answer."""
    stored = scope.analysis.work.rows(_TRACES, [row["run_id"] for row in chosen])
    traces = {row["run_id"]: [*row["trace"], {**row, "iteration": None}] for row in stored}
    return {row["configuration"]: traces[row["run_id"]] for row in chosen}
