"""OR-Library's optima for the AP data of Ernst and Krishnamoorthy."""

from hubsweep.grids.published import read_published
from hubsweep.reports.replication import columns
from hubsweep.reports.replication.layout import Layout, Paper, runs_of
from hubsweep.solvers.hub_median.models import MODELS

SOURCE = "or-library"


def _layout(model: str) -> Layout:
    return Layout(
        model.lower(),
        f"{model}: {MODELS[model].title}",
        "The time is that of the method exact.",
        {"Instance": "name"} | ({} if MODELS[model].fixed_costs else {"p": "p"}),
        (columns.optimum("Optimum", 2), columns.seconds("", "Time (s)", None, runs_of("exact"))),
        rows=lambda row: row["model"] == model,
    )


PAPER = Paper(
    SOURCE,
    rows=lambda: list(read_published(SOURCE)),
    keys=lambda row: {
        **{"network": "ap", "n": row["n"], "variant": row["variant"] or "LL"},
        **MODELS[row["model"]].keys(row["p"]),
    },
    name=lambda row: f"AP{row['n']}{row['variant'] or ''}",
    layouts=tuple(map(_layout, ("USApHMP", "UMApHMP", "CSAHLP"))),
)
