"""What a reader should know first: contradictions, failures, and then the results in a few sentences."""

from collections import Counter
from collections.abc import Iterator

from hubsweep.reports.analysis import Analysis
from hubsweep.reports.document import MAX_ROWS, Field, Finding, Section, Table, alarming, tabulate
from hubsweep.reports.formats import brief, counted, instance_name, number, p_value, percent, share, shorten
from hubsweep.reports.replication.columns import BETTER, DIFFERS, MATCHES, NOT_COMPARABLE
from hubsweep.reports.sections.last_round import last_round
from hubsweep.reports.sections.scope import Scope
from hubsweep.reports.tables.comparisons import CPU_WARNING
from hubsweep.reports.tables.statistics import LEVEL
from hubsweep.reports.tables.workspace import Row
from hubsweep.reports.what_if import answers
from hubsweep.reports.what_if.scenarios import listed

_FAILURES = """
SELECT c.problem, configuration, status, count(*) AS runs, min(run_id) AS run_id,
       arg_min(params, run_id) AS params, arg_min(cause, run_id) AS cause
FROM (SELECT run_id, params, left(coalesce(error, message, ''), 300) AS cause FROM runs)
JOIN (SELECT run_id, config, status FROM answers WHERE failed) USING (run_id)
JOIN configs c USING (config)
GROUP BY c.problem, configuration, status, regexp_replace(split_part(cause, chr(10), 1), '[0-9.]+', '', 'g')
ORDER BY runs DESC, 1, 2, 5
"""
_PROOFS = """
SELECT count(*) AS instances, count(*) FILTER (proved AND NOT infeasible) AS optimal,
       count(*) FILTER (proved AND infeasible) AS infeasible,
       count(*) FILTER (best IS NULL AND NOT proved) AS without_design
FROM study_instances WHERE problem = ? AND NOT front_step AND NOT fixed
"""
_FRONTS = """
SELECT count(*) AS walks, count(*) FILTER (complete) AS complete
FROM front_runs JOIN configs USING (config) WHERE problem = ? AND NOT fixed
"""
# A name means the same node only within one network, so the commonest hub is told only if there is just one.
_HUBS = """
WITH designs AS (
    SELECT best_hubs AS hubs, [network, params ->> 'network_seed', n::TEXT] AS nodes
    FROM study_instances WHERE problem = ? AND NOT front_step AND NOT fixed AND best_hubs IS NOT NULL
), commonest AS (
    SELECT hub, count(*) AS times FROM designs, unnest(hubs) AS own(hub) GROUP BY hub
    QUALIFY rank() OVER (ORDER BY times DESC) = 1
)
SELECT count(*) AS designs, min(len(hubs)) AS least, max(len(hubs)) AS most,
       count(DISTINCT nodes) AS networks,
       (SELECT list(hub ORDER BY hub) FROM commonest) AS hubs, (SELECT max(times) FROM commonest) AS times
FROM designs
"""
_VERDICTS = {
    MATCHES: "match",
    BETTER: "are better and checked in",
    DIFFERS: "differ in",
    NOT_COMPARABLE: "are not comparable in",
}
_MAX_HEURISTICS = 3
_ORDER = ("bad", "note", "lead", "good", "")


def findings_section(analysis: Analysis) -> Section:
    """Each source yields findings. They are shown by their tone, and then in the order of the sources."""
    findings = [finding for source in (_state, _answers, _problems) for finding in source(analysis)]
    compared, regressions = last_round(analysis)
    findings += compared
    findings.sort(key=lambda finding: _ORDER.index(finding.tone))
    return Section("findings", "Findings", [*_failures(analysis), *regressions], findings)


def _answers(analysis: Analysis) -> Iterator[Finding]:
    return (Finding(text, "lead", subject) for subject, text in answers(analysis.tables))


def _problems(analysis: Analysis) -> Iterator[Finding]:
    for problem in dict.fromkeys(entry.problem for entry in analysis.work.configurations):
        scope = Scope(analysis, problem)
        sentences = [*_proofs(scope), *_hubs(scope), *_speed(scope), *_heuristics(scope)]
        yield Finding(" ".join(sentences), subject=problem)
        for results in analysis.papers:
            if results.paper.problem == problem:
                yield from _replication(scope, results.paper.citation)


def _state(analysis: Analysis) -> Iterator[Finding]:
    yield from (Finding(text, "bad", "Contradiction") for text in analysis.contradictions)
    summary = analysis.tables["summary"]
    failed, timeouts = (sum(summary[column].to_pylist()) for column in ("failed", "timeouts"))
    runs = counted(analysis.ended, "run")
    if failed:
        yield Finding(
            f"{failed:,} of {runs} failed. They are listed below, and count at their time limit.", "bad"
        )
    if analysis.partial:
        fronts = f", with {counted(analysis.open_fronts, 'front')} under way" if analysis.open_fronts else ""
        yield Finding(
            f"This report is partial: {analysis.ended:,} of {analysis.planned:,} planned runs have ended"
            f"{fronts}. Run the study again to finish it.",
            "note",
        )
    if analysis.ended and not failed and not analysis.contradictions:
        limit = f" {timeouts:,} reached the time limit." if timeouts else ""
        yield Finding(
            f"{runs}: none failed, none contradicts another, and every design is checked.{limit}", "good"
        )
    if any(analysis.tables["comparisons"]["warning"].to_pylist()):
        yield Finding(
            f"Some {CPU_WARNING}, so speed-ups may measure the machines and not the methods.", "note"
        )
    versions = {(entry.problem, entry.method, entry.method_version) for entry in analysis.work.configurations}
    for (problem, method), count in Counter(version[:2] for version in sorted(versions)).items():
        if count > 1:
            yield Finding(
                f"{problem}: {method} ran in {count} versions, which are kept apart by an @ mark.", "note"
            )


def _proofs(scope: Scope) -> Iterator[str]:
    [found], [fronts] = scope.rows(_PROOFS), scope.rows(_FRONTS)
    words = {"infeasible": "proved infeasible", "without_design": "without a design"}
    others = "".join(f", {found[key]:,} {word}" for key, word in words.items() if found[key])
    yield f"{found['optimal']:,} of {counted(found['instances'], 'instance')} proved optimal{others}."
    if fronts["walks"]:
        yield f"{fronts['complete']:,} of {counted(fronts['walks'], 'front')} complete."


def _hubs(scope: Scope) -> Iterator[str]:
    [row] = scope.rows(_HUBS)
    if not row["hubs"]:
        return
    if row["designs"] == 1:
        yield f"The best design has the hub{'s' * (row['most'] > 1)} {listed(row['hubs'])}."
        return
    size = f"{row['least']:,} to " * (row["least"] < row["most"]) + counted(row["most"], "hub")
    common = ""
    if row["networks"] == 1 and row["times"] > 1:
        times = "all" if row["times"] == row["designs"] else f"{row['times']:,}"
        common = f", with {listed(row['hubs'])} in {times} of them"
    yield f"The best designs have {size}{common}."


def _speed(scope: Scope) -> Iterator[str]:
    """Compare the two methods that prove most, each in its best configuration."""
    provers: dict[str, str] = {}
    for record in sorted(scope.records, key=lambda record: (record.entry.front, -record.solved.mean())):
        if record.entry.equal_time:
            continue  # an equal-time run takes the time that it was given, which says nothing of its speed
        if record.entry.kind == "exact" and (provers or record.solved.any()):
            provers.setdefault(record.entry.method, record.entry.configuration)
    pair = set(list(provers.values())[:2])
    for row in scope.table("comparisons").to_pylist():
        if {row["configuration_a"], row["configuration_b"]} == pair:
            yield _speed_sentence(row)
            for own in scope.table("summary").to_pylist():
                if own["configuration"] in pair and own["timeouts"]:
                    yield f"{own['configuration']} timed out in {own['timeouts']:,} of {own['runs']:,} runs."


def _speed_sentence(row: Row) -> str:
    power, first, second = (1, "a", "b") if row["speedup"] >= 1 else (-1, "b", "a")
    fast, slow = row[f"configuration_{first}"], row[f"configuration_{second}"]
    ratio = f"{brief(row['speedup'] ** power)} times as fast as {slow}"
    instances = counted(row["instances"], "instance")
    if row["time_p_holm"] is None:  # too few for a test, so the sentence claims nothing beyond them
        return f"On the {instances.removeprefix('1 ')} that both ran, {fast} was {ratio}."
    low, high = sorted(row[end] ** power for end in ("speedup_low", "speedup_high"))
    significance = "significant" if row["time_p_holm"] < LEVEL else "not significant"
    evidence = f"95% interval {brief(low)} to {brief(high)}; {significance}, p {p_value(row['time_p_holm'])}"
    return f"On {instances}, {fast} is {ratio} ({evidence})."


def _heuristics(scope: Scope) -> Iterator[str]:
    rows = [row for row in scope.table("summary").to_pylist() if row["kind"] == "heuristic"]
    rows = [row for row in rows if row["mean_gap"] is not None and not row["fixed"]]
    rows.sort(key=lambda row: (-row["hit_rate"], row["mean_gap"]))
    parts = []
    for row in rows[:_MAX_HEURISTICS]:
        lacking = f", {row['without_design']:,} without a design" if row["without_design"] else ""
        figures = f"{share(row['hit_rate'])} of its runs (mean gap {percent(row['mean_gap'])}{lacking})"
        parts.append(f"{row['configuration']} in {figures}")
    if parts:
        yield f"The best known design is found by {'; by '.join(parts)}."


def _replication(scope: Scope, citation: str) -> Iterator[Finding]:
    rows = [row for row in scope.table("replication").to_pylist() if row["paper"] == citation]
    sentences = []
    for what, wanted in (("optima", "optimum"), ("LP gaps", "lp_gap")):
        verdicts = Counter(row["verdict"] for row in rows if row["figure"].startswith(wanted))
        parts = [f"{words} {verdicts[verdict]}" for verdict, words in _VERDICTS.items() if verdicts[verdict]]
        if parts:
            sentences.append(f"Of {verdicts.total()} published {what}, ours {', '.join(parts)}.")
    if rows and not sentences and all(row["verdict"] == NOT_COMPARABLE for row in rows):
        first = min(rows, key=lambda row: (row["ours"] is None, row["figure"].endswith("seconds")))
        sentences.append(f"No figure is comparable. {first['reason']}")
    if sentences:
        yield Finding(" ".join(sentences), subject=citation)


def _failures(analysis: Analysis) -> list[Table]:
    failures = analysis.work.table(_FAILURES)
    rows = failures.slice(0, MAX_ROWS).to_pylist()
    for row in rows:
        row |= {
            "instance": instance_name(row["params"]),
            "cause": shorten(row["cause"].partition("\n")[0], 300),
        }
    fields = [
        Field("Problem", "problem"),
        Field("Method", "configuration"),
        Field("Status", "status", tone=alarming),
        Field("Runs", "runs", number),
        Field("Cause", "cause", group="One of them"),
        Field("Instance", "instance", group="One of them"),
        Field("Run", "run_id", group="One of them"),
    ]
    note = "Runs with the same cause share a row. The column error of the table runs has each one's log."
    return [Table("failures", "Failed runs", note, *tabulate(fields, rows), len(failures))] if rows else []
