"""A design in words and tables, for a planner."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from hubsweep.cli.output import print_table

if TYPE_CHECKING:
    from hubsweep.solvers.core.design import Design, Panel, Score
    from hubsweep.solvers.core.network import Network
    from hubsweep.solvers.core.problem import Problem


def print_design(problem: Problem, instance: Any, design: Design, pairs: bool = False) -> None:
    """Print hubs, allocations and links for each period, then the costs and, if asked, each pair's route."""
    from hubsweep.solvers.core.evaluation.capacity_use import panels_with_capacities

    network, panels = instance.network, panels_with_capacities(problem, instance, design)
    for t, panel in enumerate(panels):
        when = f" in period {t + 1}" if len(panels) > 1 else ""
        if t > 0:
            print()
        _print_hubs(network, panel, f"Hubs{when}")
        if t > 0:
            _print_changes(network, panels[t - 1], panel)
        _print_links(network, panel, when)
    _print_score(problem.score(instance, design))
    if pairs:
        rows = list(problem.pairs(instance, design)) if problem.pairs else []
        if rows:
            _table([_words(key) for key in rows[0]], [list(row.values()) for row in rows], "Pairs")
        else:
            print("\nThere are no routes of pairs to list.")


def _print_hubs(network: Network, panel: Panel, title: str) -> None:
    served = defaultdict(list)
    for link in sorted(panel.links, key=lambda link: link.a):
        if link.kind == "spoke":
            served[link.b].append(network.names[link.a])
    columns: dict[str, list[Any]] = {"hub": [network.names[hub] for hub in panel.hubs]}
    if panel.loads:
        columns["load"] = [panel.loads.get(hub, 0.0) for hub in panel.hubs]
    if panel.capacities:
        columns["capacity"] = [panel.capacities.get(hub) for hub in panel.hubs]
    if panel.loads and panel.capacities:
        columns["used"] = list(map(_share, columns["load"], columns["capacity"]))
    if panel.fixed_costs:
        columns["fixed cost"] = [panel.fixed_costs.get(hub) for hub in panel.hubs]
    columns["serves"] = [_joined(served[hub]) or "-" for hub in panel.hubs]
    _table(list(columns), list(zip(*columns.values(), strict=True)), title, first=True)


def _print_changes(network: Network, before: Panel, after: Panel) -> None:
    for verb, now, then in (("Opened", after, before), ("Closed", before, after)):
        if hubs := [network.names[hub] for hub in now.hubs if hub not in then.hubs]:
            print(f"{verb}: {_joined(hubs)}")


def _print_links(network: Network, panel: Panel, when: str) -> None:
    for kind, title in (("hub", "Hub links"), ("direct", "Direct links")):
        links = [link for link in panel.links if link.kind == kind]
        columns: dict[str, list[Any]] = {
            "between": [network.names[link.a] for link in links],
            "and": [network.names[link.b] for link in links],
            "distance": [network.distance[link.a, link.b] for link in links],
        }
        if any(link.flow is not None for link in links):
            columns["flow"] = [link.flow for link in links]
        if links:
            _table(list(columns), list(zip(*columns.values(), strict=True)), title + when)


def _print_score(score: Score) -> None:
    costs = {key: value for key, value in score.parts.items() if key.endswith("_cost")}
    if costs:
        _print_sum({key.removesuffix("_cost"): value for key, value in costs.items()}, "cost", "Costs")
    elif score.objective_parts:
        _print_sum(score.objective_parts, "value", "Objective")
    for key, value in score.parts.items():
        if key not in costs:
            shown = f"{value:.1%}" if key.endswith("_share") else _column([value])[0]
            print(f"{_words(key).capitalize()}: {shown}")


def _print_sum(parts: Mapping[str, float], heading: str, title: str) -> None:
    total = sum(parts.values())
    rows = [
        (_words(key), f"{value:,.2f}", _share(value, total))
        for key, value in {**parts, "total": total}.items()
    ]
    _table(["part", heading, "share"], rows, title)


def _table(columns: list[str], rows: Sequence[Sequence[Any]], title: str, first: bool = False) -> None:
    if not first:
        print()
    texts = [_column(values) for values in zip(*rows, strict=True)]
    print_table(columns, zip(*texts, strict=True), title)


def _column(values: Sequence[Any]) -> list[str]:
    """Numbers share their decimals: none if all are whole, else two, or more if small."""
    if any(value is None for value in values):
        texts = iter(_column([value for value in values if value is not None]))
        return ["-" if value is None else next(texts) for value in values]
    if any(isinstance(value, str) for value in values):
        return [str(value) for value in values]
    if all(isinstance(value, bool) for value in values):
        return ["yes" if value else "no" for value in values]
    style = ",.0f" if all(value % 1 == 0 for value in values) else ",.2f" if max(values) >= 1 else ".3g"
    return [format(value, style) for value in values]


def _share(part: float, whole: float | None) -> str:
    return f"{part / whole:.0%}" if whole else "-"


def _joined(names: Sequence[str]) -> str:
    return ("; " if any("," in name for name in names) else ", ").join(names)


def _words(key: str) -> str:
    return key.replace("_", " ")
