"""A paper's figures of single runs: their progress, and their designs."""

from collections import defaultdict
from collections.abc import Iterable
from math import inf

from hubsweep.reports.document import Picture
from hubsweep.reports.figures.convergence import Trace, convergence_figure
from hubsweep.reports.figures.maps.design import design_figure
from hubsweep.reports.figures.papers.time_to_target import time_to_target_figure
from hubsweep.reports.formats import counted, number
from hubsweep.reports.replication.exhibits import BestDesign, Iterations, TimeToTarget
from hubsweep.reports.replication.layout import Case
from hubsweep.reports.sections.scope import Scope
from hubsweep.reports.stored_designs import stored_designs
from hubsweep.solvers.core.evaluation.verdict import OPTIMALITY_GAP

_TRACES = """
SELECT run_id, trace, seconds, objective FROM own_runs
WHERE has_design AND run_id IN (SELECT unnest(?::VARCHAR[]))
"""
_LEAST_RANGE = 1e-3  # of an axis, relatively: bounds that meet at once differ only by rounding
_TARGETS = {"within 1% of the optimum": 0.01, "at the optimum": OPTIMALITY_GAP}


def iterations_picture(scope: Scope, exhibit: Iterations, cases: list[Case]) -> Picture | None:
    outcome = exhibit.source(cases[0])
    traces = _traces(scope, outcome.run_ids[:1] if outcome else [])
    points = [point for trace in traces.values() for point in trace if point.get("iteration") is not None]
    if not any(point["objective"] is not None or point["bound"] is not None for point in points):
        return None
    note = f"{exhibit.note} Ours ends after {counted(points[-1]['iteration'], 'iteration')}."
    figure = convergence_figure({exhibit.method: points}, "iteration", [exhibit.method])
    low, high = figure.axes[0].get_ylim()
    if high - low < _LEAST_RANGE * abs(high):
        figure.axes[0].set_ylim(low - _LEAST_RANGE * abs(low), high + _LEAST_RANGE * abs(high))
    return Picture(scope.slug(exhibit.slug), exhibit.title, note, figure)


def design_picture(scope: Scope, exhibit: BestDesign, cases: list[Case]) -> Picture | None:
    best = cases[0].best
    found = list(stored_designs(scope.analysis.store, scope.analysis.work, best.run_ids))
    if not found:
        return None
    note = f"Our {'optimal' if best.proved else 'best'} design, of objective {number(best.objective)}."
    figure = design_figure(found[0].network, found[0].panels())
    return Picture(scope.slug(exhibit.slug), exhibit.title, f"{note} {exhibit.note}", figure)


def time_to_target_picture(scope: Scope, exhibit: TimeToTarget, cases: list[Case]) -> Picture | None:
    """Each group compares the methods that ran in it, on the instances that all of them ran."""
    groups = defaultdict(list)
    for case in cases:
        if case.best.proved and case.best.objective is not None:
            groups[exhibit.group(case)].append(case)
    panels = {}
    for group, own in groups.items():
        outcomes = {name: [source(case) for case in own] for name, source in exhibit.methods.items()}
        outcomes = {name: line for name, line in outcomes.items() if any(line)}
        shared = [i for i in range(len(own)) if all(line[i] for line in outcomes.values())]
        if len(outcomes) < 2 or not shared:
            continue
        runs = {
            name: [
                (run, own[i].best.objective or 0.0)
                for i in shared
                if (found := line[i])
                for run in found.run_ids
            ]
            for name, line in outcomes.items()
        }
        traces = _traces(scope, (run for line in runs.values() for run, _ in line))
        for target, gap in _TARGETS.items():
            panels[f"{group}, {counted(len(shared), 'instance')}: {target}"] = {
                name: [_reached(traces.get(run, []), optimum * (1 + gap)) for run, optimum in line]
                for name, line in runs.items()
            }
    if not panels:
        return None
    figure = time_to_target_figure(panels, list(exhibit.methods))
    return Picture(scope.slug(exhibit.slug), exhibit.title, exhibit.note, figure)


def _traces(scope: Scope, run_ids: Iterable[str]) -> dict[str, Trace]:
    """Of the runs that have a design: each trace, closed by its run's answer."""
    rows = scope.analysis.work.rows(_TRACES, list(run_ids))
    return {row["run_id"]: [*(row["trace"] or []), row] for row in rows}


def _reached(trace: Trace, target: float) -> float:
    """The time of the first design that costs no more than the target; infinite if there is none."""
    timed = (point for point in trace if None not in (point["objective"], point["seconds"]))
    return min((point["seconds"] for point in timed if point["objective"] <= target), default=inf)
