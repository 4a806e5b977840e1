"""Statistics and the report of a stored study."""

import logging
import os
from pathlib import Path

from hubsweep.grids.spec.study import read_study
from hubsweep.reports.aggregate import save_tables
from hubsweep.reports.analysis import analyse
from hubsweep.reports.folder import default_folder
from hubsweep.reports.report import render_report
from hubsweep.storage.store import Store, StoreError

log = logging.getLogger(__name__)


def report(
    study: str | Path, store: str | os.PathLike[str] = "results", out: str | os.PathLike[str] | None = None
) -> Path:
    """Bring a study's statistics tables up to date and write its report. Gives the HTML file.

    `study` is its name or its file. `out` is a folder; by default, `reports/STUDY` in the store's.
    """
    opened = Store(store)
    if not isinstance(study, str) or (study.endswith(".toml") and study not in opened.studies()):
        study = read_study(study).name
    with analyse(opened, study) as analysis:
        try:
            save_tables(analysis)
        except StoreError as error:  # a store that may only be read can still be reported on
            log.warning("The statistics tables were not updated: %s", error)
        folder = default_folder(opened, study) if out is None else Path(out).expanduser().absolute()
        return render_report(analysis, folder, afresh=True)
