"""What the aggregate flow does, apart from Prefect."""

from pathlib import Path

from hubsweep.reports.aggregate import Aggregate, save_tables
from hubsweep.reports.analysis import analyse
from hubsweep.reports.folder import default_folder
from hubsweep.storage.store import Store
from hubsweep.storage.store.outage import patiently


def summarise(store: Store, study: str, compact: bool) -> tuple[Aggregate, Path]:
    """Write the study's statistics tables and its report. After an outage of the store it starts again,
    which is safe because each table and the report are replaced whole."""
    return patiently(lambda: _digest(store, study, compact))


def _digest(store: Store, study: str, compact: bool) -> tuple[Aggregate, Path]:
    from hubsweep.reports.report import render_report  # loads Matplotlib

    if compact:
        store.compact()
    with analyse(store, study) as analysis:
        return save_tables(analysis), render_report(analysis, default_folder(store, study))
