"""From a study's runs to its statistics tables and its report."""

import logging
from pathlib import Path

from hubsweep.reports.aggregate import Aggregate, save_tables
from hubsweep.reports.analysis import analyse
from hubsweep.reports.folder import default_folder
from hubsweep.storage.store import Store, StoreError
from hubsweep.storage.store.outage import patiently

log = logging.getLogger(__name__)


def summarise(store: Store, study: str, compact: bool) -> tuple[Aggregate, Path]:
    """The last step of a sweep. After an outage of the store it starts again, which is safe because each
    table and the report are replaced whole."""

    def attempt() -> tuple[Aggregate, Path]:
        if compact:
            store.compact()
        return write_tables_and_report(store, study)

    return patiently(attempt)


def write_tables_and_report(
    store: Store, study: str, out: Path | None = None, on_request: bool = False
) -> tuple[Aggregate, Path]:
    """Analyse the study once, save its tables, and render its report into `out` or the default folder.

    A report made `on_request` is drawn even if it is up to date, and even if the store may only be read.
    """
    from hubsweep.reports.report import render_report  # loads Matplotlib

    with analyse(store, study) as analysis:
        try:
            save_tables(analysis)
        except StoreError as error:
            if not on_request:
                raise
            log.warning("The statistics tables were not updated: %s", error)
        page = render_report(analysis, out or default_folder(store, study), afresh=on_request)
        return Aggregate.of(analysis), page
