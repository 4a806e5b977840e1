"""The figures behind a planner's headlines: today's network beside the best one, savings and regret."""

import math
from collections.abc import Iterator

from hubsweep.reports.analysis import Analysis
from hubsweep.reports.document import Field, Picture, Section, Table, Tone, tabulate
from hubsweep.reports.figures.maps.design import design_figure
from hubsweep.reports.figures.regret import Loss, regret_figure
from hubsweep.reports.formats import amount, number, percent, shorten
from hubsweep.reports.stored_designs import stored_designs
from hubsweep.reports.tables.workspace import Row
from hubsweep.reports.what_if import MAX_HEADLINES
from hubsweep.reports.what_if.baseline import Baseline, baselines
from hubsweep.reports.what_if.robust import Regret, regrets
from hubsweep.reports.what_if.scenarios import setting

_MAX_SETS, _MAX_SCENARIOS = 10, 24


def what_if_sections(analysis: Analysis) -> list[Section]:
    return [Section("what-if", "What if", _blocks(analysis))]


def _blocks(analysis: Analysis) -> Iterator[Table | Picture]:
    todays, groups = baselines(analysis.tables["savings"]), regrets(analysis.tables["regret"])
    for index, baseline in enumerate(todays[:MAX_HEADLINES], 1):
        yield from _before_and_after(analysis, index, baseline)
    if todays:
        yield _savings(analysis, todays)
    for index, group in enumerate(groups[:MAX_HEADLINES], 1):
        yield _heat_map(index, group)
    if groups:
        yield _worst_losses(analysis, groups)


def _before_and_after(analysis: Analysis, index: int, baseline: Baseline) -> Iterator[Picture]:
    """Of a design with periods, the first."""
    row = baseline.lead
    run_ids = [row["baseline_run_id"], row["best_run_id"]]
    if None in run_ids:
        return
    designs = {stored.run_id: stored for stored in stored_designs(analysis.store, analysis.work, run_ids)}
    if designs.keys() != set(run_ids):
        return
    captions = [
        f"Today's hubs: {amount(row['baseline_objective'])}",
        f"{'Optimal' if row['status'] == 'optimal' else 'Best known'}: {amount(row['best_objective'])}",
    ]
    panels = [designs[run_id].panels() for run_id in run_ids]
    figure = design_figure(designs[run_ids[1]].network, [own[0] for own in panels], captions=captions)
    scenario = f", with {baseline.scenarios[row['instance_id']].name}" * (len(baseline.rows) > 1)
    note = f"For {setting(baseline.rows)}{scenario}. Both are routed at their best."
    note += " This is the first period." * (len(panels[1]) > 1)
    yield Picture(f"today-{index}", "Today's hubs and the best ones", note, figure)


def _savings(analysis: Analysis, todays: list[Baseline]) -> Table:
    rows = [
        row
        | {key: _names(row[key]) for key in ("hubs_to_open", "hubs_to_close")}
        | {
            "question": f"{setting(own.rows[:1])}: {_names(row['baseline_hubs'])}" * (len(todays) > 1),
            "scenario": own.scenarios[row["instance_id"]].name,
            "remark": _remark(row),
        }
        for own in todays
        for row in own.ordered
    ]
    fields = [
        Field("Baseline", "question", optional=True),
        Field("Scenario", "scenario"),
        Field("Today", "baseline_objective", amount, "Objective"),
        Field("Best", "best_objective", amount, "Objective"),
        Field("All", "saving", amount, "Saving"),
        Field("Share", "saving_share", percent, "Saving"),
        Field("Routing", "routing_saving", amount, "Saving", optional=True),
        Field("Fixed cost", "fixed_saving", amount, "Saving", optional=True),
        Field("Open", "hubs_to_open", group="Hubs"),
        Field("Close", "hubs_to_close", group="Hubs"),
        Field("Remark", "remark", optional=True, tone=_noted),
    ]
    note = "Today's hubs are routed at their best too, so a saving is that of moving hubs alone."
    source = analysis.tables["savings"]
    return Table("savings", "Savings", note, *tabulate(fields, rows), len(rows), source, len(rows) > 16)


def _heat_map(index: int, group: Regret) -> Picture:
    """Of too many scenarios, it keeps each set's worst, and then those in which the first set loses most."""
    sets = dict(list(group.sets.items())[:_MAX_SETS])
    first = next(iter(sets.values()))
    worst = {max(rows, key=lambda key: rows[key]["loss_share"] or 0) for rows in sets.values()}
    telling = sorted(group.scenarios, key=lambda key: (key not in worst, -(_loss(first.get(key))[0] or 0)))
    shown = [key for key in group.scenarios if key in telling[:_MAX_SCENARIOS]]
    losses = [[_loss(rows.get(key)) for rows in sets.values()] for key in shown]
    losses.append([_worst(list(rows.values())) for rows in sets.values()])
    note = (
        f"For {setting(group.rows)}. A column is a hub set that is best in some scenario, the most robust "
        "first. A cell is its loss against the best design of that scenario."
    )
    note += " † is not proved." * any(not row["proved"] for row in group.rows)
    if len(sets) < len(group.sets) or len(shown) < len(group.scenarios):
        note += (
            f" These are {len(sets)} of {len(group.sets):,} sets, and {len(shown)} of "
            f"{len(group.scenarios):,} scenarios."
        )
    figure = regret_figure(list(sets), [group.scenarios[key].name for key in shown], losses)
    return Picture(f"regret-{index}", "What each hub set loses", note, figure)


def _worst_losses(analysis: Analysis, groups: list[Regret]) -> Table:
    rows = []
    for group in groups:
        question = setting(group.rows) if len(groups) > 1 else ""
        for hubs, by_instance in group.sets.items():
            own = list(by_instance.values())
            worst, proved = _worst(own)
            rows.append(
                {
                    "question": question,
                    "hubs": _names(list(hubs)),
                    "worst": worst,
                    "best_in": sum(row["loss"] is not None and row["loss"] <= 0 for row in own),
                    "infeasible_in": sum(row["loss"] == math.inf for row in own),
                    "remark": "" if proved else "not proved",
                }
            )
    fields = [
        Field("Scenarios", "question", optional=True),
        Field("Hubs", "hubs"),
        Field("Worst loss", "worst", lambda loss: "unbounded" if math.isinf(loss) else percent(loss)),
        Field("Best in", "best_in", number, "Scenarios"),
        Field("Infeasible in", "infeasible_in", number, "Scenarios", optional=True),
        Field("Remark", "remark", optional=True, tone=_noted),
    ]
    note = "The CSV file has each set's loss in each scenario."
    source = analysis.tables["regret"]
    return Table("regret", "Regret", note, *tabulate(fields, rows), len(rows), source, len(rows) > 16)


def _loss(row: Row | None) -> Loss:
    return (None, False) if row is None else (row["loss_share"], row["proved"])


def _worst(rows: list[Row]) -> Loss:
    return rows[0]["worst_loss_share"], all(row["proved"] for row in rows)


def _names(hubs: list[str] | None) -> str | None:
    return shorten(", ".join(hubs), 120) if hubs else None


def _remark(row: Row) -> str:
    if row["status"] == "infeasible":
        return "infeasible"
    if row["baseline_status"] == "infeasible":
        return "today's hubs are infeasible"
    return "" if row["proved"] else "not proved"


def _noted(remark: str) -> Tone:
    return "note" if remark else ""
