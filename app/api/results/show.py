"""A stored run's design, rebuilt from the store alone."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hubsweep.solvers.core.design import Design, Panel
from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.problem import Problem
from hubsweep.solvers.registry import get_problem
from hubsweep.storage.export.design import check_export, export_design
from hubsweep.storage.rebuild import rebuild_instance
from hubsweep.storage.store import Store

PLOT_SUFFIXES = (".png", ".svg", ".pdf")

_MATCHES_NAMED = 5


@dataclass(frozen=True)
class RunDesign:
    """A `row` of `runs` with its problem. `instance` and `design` are None if the run has no design."""

    row: dict[str, Any]
    problem: Problem
    instance: Any = None
    design: Design | None = None

    @property
    def panels(self) -> tuple[Panel, ...]:
        return () if self.design is None else self.problem.panels(self.instance, self.design)

    @property
    def title(self) -> str:
        """The problem and network, with the parameters that are not at their defaults."""
        fields, keys = self.problem.params.model_fields, json.loads(self.row["params"])
        network = keys.pop("network", self.row["network"])
        shown = (
            f"{k} = {value}" for k, value in keys.items() if k not in fields or value != fields[k].default
        )
        return f"{self.row['problem']} on {network}: " + ", ".join(shown)

    def write(self, plot: Path | None, export: Path | None) -> None:
        if self.design is None:
            raise InputError(
                f"run {self.row['run_id']} has no design to write: its status is {self.row['status']}."
            )
        if plot:
            check_plot(plot)
        if export:
            check_export(self.instance.network, export)
            export_design(self.problem, self.instance, self.design, export)
        if plot:
            from hubsweep.reports.figures.maps.design import plot_design  # loads Matplotlib

            plot_design(self.instance.network, self.panels, plot, self.title)


def check_plot(path: Path) -> None:
    if path.suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(f"--plot {path}: end the name in {', '.join(PLOT_SUFFIXES)}.")
    if not path.parent.is_dir():
        raise InputError(f"--plot {path}: there is no folder {path.parent}.")


def show(
    run_id: str,
    store: str | os.PathLike[str] = "results",
    *,
    plot: str | os.PathLike[str] | None = None,
    export: str | os.PathLike[str] | None = None,
) -> RunDesign:
    """The run whose id starts with `run_id`. `plot` and `export` name files to write. Nothing is solved."""
    opened = Store(store)
    row = _find_run(opened, run_id)
    problem = get_problem(row["problem"])
    found = RunDesign(row, problem)
    if row["verified"] and row["solution"] is not None:
        network = opened.get_network(row["network_id"])
        design = problem.design.from_json(row["solution"], network.names)
        found = RunDesign(row, problem, rebuild_instance(problem, network, row["params"]), design)
    if plot or export:
        found.write(Path(plot) if plot else None, Path(export) if export else None)
    return found


def _find_run(store: Store, prefix: str) -> dict[str, Any]:
    with store.connect() as connection:
        starting = "SELECT DISTINCT run_id FROM runs WHERE starts_with(run_id, ?) ORDER BY 1 LIMIT ?"
        text = prefix.strip().lower().encode(errors="replace").decode()
        ids = [run_id for (run_id,) in connection.execute(starting, [text, _MATCHES_NAMED + 1]).fetchall()]
        if not ids or not text:
            raise InputError(
                f'the store {store.uri} has no run whose id starts with "{prefix}". '
                'List some with: hubsweep query "SELECT run_id, problem, method FROM runs"'
            )
        if len(ids) > 1:
            named = ", ".join(ids[:_MATCHES_NAMED]) + (" and more" if len(ids) > _MATCHES_NAMED else "")
            raise InputError(f'several runs start with "{prefix}": {named}. Give more of the id.')
        rows: list[dict[str, Any]] = (
            connection.sql("FROM runs WHERE run_id = ? LIMIT 1", params=ids).to_arrow_table().to_pylist()
        )
    return rows[0]
