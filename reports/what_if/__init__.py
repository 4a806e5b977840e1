"""A planner's answers: the saving against today's hubs, and the most robust hub set."""

from collections.abc import Mapping

import pyarrow as pa

from hubsweep.reports.what_if.baseline import baselines
from hubsweep.reports.what_if.robust import regrets

MAX_HEADLINES = 4
"""Of each kind. The report's tables have the rest."""


def headlines(tables: Mapping[str, pa.Table]) -> list[str]:
    """A few sentences for each baseline, then for each group of scenarios, for the terminal."""
    return [f"{subject}: {text}" for subject, text in answers(tables)]


def answers(tables: Mapping[str, pa.Table]) -> list[tuple[str, str]]:
    """The headlines, each with what it is about."""
    found = []
    for groups, table in ((baselines(tables["savings"]), "savings"), (regrets(tables["regret"]), "regret")):
        found += [(group.subject, group.sentences()) for group in groups[:MAX_HEADLINES]]
        if len(groups) > MAX_HEADLINES:
            found.append((f"And {len(groups) - MAX_HEADLINES:,} more", f"see the table {table}."))
    return found
