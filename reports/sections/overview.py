"""The summary of all methods, and where the runs came from."""

from hubsweep.reports.analysis import Analysis
from hubsweep.reports.document import Field, Section, Table, alarming, tabulate
from hubsweep.reports.formats import brief, number, percent, share

_ORIGIN = """
SELECT list(DISTINCT cpu ORDER BY cpu) FILTER (cpu IS NOT NULL) AS cpus,
       list(DISTINCT code_version ORDER BY code_version) FILTER (code_version IS NOT NULL) AS versions,
       list(DISTINCT solver_version ORDER BY solver_version) FILTER (solver_version IS NOT NULL) AS solvers,
       sum(seconds) AS seconds
FROM (SELECT cpu, code_version, solver_version, sum(seconds) AS seconds FROM own_runs GROUP BY ALL)
"""
_GAP = "Gap to the best known design"
_FIELDS = [
    Field("Problem", "problem", optional=True),
    Field("Method", "configuration"),
    Field("All", "runs", number, "Runs"),
    Field("Optimal", "optimal", number, "Runs"),
    Field("Infeasible", "infeasible", number, "Runs", optional=True),
    Field("Bound only", "relaxed", number, "Runs", optional=True),
    Field("No design", "no_solution", number, "Runs", optional=True),
    Field("Timed out", "timeouts", number, "Runs", optional=True),
    Field("Failed", "failed", number, "Runs", optional=True, tone=alarming),
    Field("Mean", "mean_gap", percent, _GAP),
    Field("Worst", "worst_gap", percent, _GAP),
    Field("SD", "std_gap", percent, _GAP),
    Field("Hits", "hit_rate", share, _GAP),
    Field("Mean", "mean_seconds", brief, "Seconds"),
    Field("SGM", "sgm_seconds", brief, "Seconds"),
    Field("Nodes", "mean_nodes", lambda nodes: number(round(nodes)), optional=True),
    Field("Primal integral", "primal_integral", brief),
]
_NOTE = (
    "A relaxation answers with a bound only. Gaps are over the runs that have a design. Hits is the share of "
    "runs that found the best known design. SGM is the geometric mean, shifted by 1 s. Timeouts and "
    "failures count at their limit, and a front is timed as a whole."
)


def overview_sections(analysis: Analysis) -> list[Section]:
    summary = analysis.tables["summary"]
    rows = summary.to_pylist()
    if not rows:
        return []
    fields = _FIELDS if len({row["problem"] for row in rows}) > 1 else _FIELDS[1:]
    sizes = {(row["problem"], row["instances"]) for row in rows if not row["fixed"]}
    uneven = len(sizes) > len({problem for problem, _ in sizes})
    note = _NOTE + " Methods ran different instances: compare them by the tables of pairs." * uneven
    table = Table("summary", "Methods", note, *tabulate(fields, rows), len(rows), summary)
    return [Section("summary", "Summary", [table])]


def origin(analysis: Analysis) -> str:
    [row] = analysis.work.rows(_ORIGIN)
    if row["seconds"] is None:
        return ""
    parts = [f"{brief(row['seconds'])} s of solving"]
    for words, key in (("on", "cpus"), ("with hubsweep", "versions"), ("and", "solvers")):
        if row[key]:
            parts.append(f"{words} {', '.join(row[key][:4])}{', …' if len(row[key]) > 4 else ''}")
    return " ".join(parts) + "."
