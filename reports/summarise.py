"""From a study's runs to its statistics tables and its report."""

import logging
from pathlib import Path

from hubsweep.reports.aggregate import Aggregate, aggregate, save_tables
from hubsweep.reports.analysis import analyse
from hubsweep.reports.folder import default_folder
from hubsweep.storage.store import Store, StoreError
from hubsweep.storage.store.designs.backfill import backfill
from hubsweep.storage.store.outage import patiently

_ENDED = """
    SELECT count(DISTINCT run_id) FROM study_runs SEMI JOIN runs USING (run_id) WHERE study = ?
"""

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
    """Analyse the study once, update its tables and the design tables, and render its report.

    That goes into `out` or the default folder. A report made `on_request` is drawn even if it is up to
    date, and even if the store may only be read.
    """
    from hubsweep.reports.report import render_report  # loads Matplotlib

    with analyse(store, study) as analysis:
        try:
            save_tables(analysis)
            backfill(store)
        except StoreError as error:
            if not on_request:
                raise
            log.warning("The store's tables were not updated: %s", error)
        page = render_report(analysis, out or default_folder(store, study), afresh=on_request)
        return Aggregate.of(analysis), page


def refresh(store: Store, study: str, always: bool = False, draw: bool = False) -> bool:
    """Rebuild a study's statistics if they count other runs than it has, or `always`. Say if that was done.

    Its report is drawn again if there is one, and with `draw` in any case.
    """
    if not always and not _is_outdated(store, study):
        return False
    if draw or default_folder(store, study).is_dir():
        write_tables_and_report(store, study)
    else:
        aggregate(store, study)
    return True


def _is_outdated(store: Store, study: str) -> bool:
    summary = store.study_tables(study, ["summary"]).get("summary")
    if summary is None or "runs" not in summary.column_names:
        return False
    with store.connect() as connection:
        [(ended,)] = connection.execute(_ENDED, [study]).fetchall()
    return bool(ended != sum(summary["runs"].to_pylist()))


def tidy(store: Store) -> tuple[int, int, list[str]]:
    """Repair and compact a store, and bring what is derived from its runs up to date.

    Gives the number of files of runs before and after, and the damaged files.
    """
    damaged = store.repair(thorough=True)
    before, after = store.compact()
    backfill(store, thorough=True)
    for study in store.studies():
        refresh(store, study)
    return before, after, damaged
