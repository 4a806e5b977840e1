"""The papers' tables and figures: their layouts and formulas. Each module here defines one `PAPER`, and is
found by being in this folder. Its numbers are in `grids/published/`."""

import pkgutil
from functools import cache
from importlib import import_module

from hubsweep.grids.published.sources import SOURCES
from hubsweep.reports.replication.layout import Paper


@cache
def all_papers() -> tuple[Paper, ...]:
    """In the order of `SOURCES`."""
    papers = [import_module(f"{__name__}.{module.name}").PAPER for module in pkgutil.iter_modules(__path__)]
    return tuple(sorted(papers, key=lambda paper: list(SOURCES).index(paper.source)))
