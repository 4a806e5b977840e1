"""Zetina, Contreras and Jayaswal: single allocation on 100 to 650 nodes."""

from typing import Any

from hubsweep.grids.published import read_published
from hubsweep.reports.replication import columns
from hubsweep.reports.replication.layout import Layout, Paper, Printed, runs_of
from hubsweep.solvers.hub_median.models import MODELS

SOURCE = "zetina"


def _keys(row: Printed) -> dict[str, Any]:
    """The generated networks, which have no variant, have other factors than AP."""
    factors = {} if row["variant"] else {"collect": 1.0, "alpha": 0.2, "distribute": 1.0}
    network = {"network": "zetina", "n": row["n"], "variant": row["variant"]}
    return {**network, **MODELS[row["model"]].keys(row["p"]), **factors}


def _layout(model: str) -> Layout:
    return Layout(
        model.lower(),
        f"{model}: {MODELS[model].title}",
        "The published time is that of Benders decomposition on CPLEX, and ours that of the method exact.",
        {"Instance": "name"} | ({} if MODELS[model].fixed_costs else {"p": "p"}),
        (columns.optimum("Optimum", 2), columns.seconds("", "Time (s)", "seconds", runs_of("exact"))),
        rows=lambda row: row["model"] == model,
    )


PAPER = Paper(
    SOURCE,
    rows=lambda: list(read_published(SOURCE)),
    keys=_keys,
    name=lambda row: f"{row['n']}{row['variant'] or ''}",
    layouts=tuple(map(_layout, ("USApHMP", "USAHLP", "CSAHLP", "CSApHMP"))),
)
