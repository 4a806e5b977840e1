"""Statistics and the report of a stored study."""

import os
from pathlib import Path

from hubsweep.grids.spec.study import read_study
from hubsweep.reports.summarise import write_tables_and_report
from hubsweep.storage.store import Store


def report(
    study: str | Path, store: str | os.PathLike[str] = "results", out: str | os.PathLike[str] | None = None
) -> Path:
    """Bring a study's statistics tables up to date and write its report. Gives the HTML file.

    `study` is its name or its file. `out` is a folder; by default, `reports/STUDY` in the store's.
    """
    opened = Store(store)
    study = study_name(study, opened)
    folder = None if out is None else Path(out).expanduser().absolute()
    _, page = write_tables_and_report(opened, study, folder, on_request=True)
    return page


def study_name(study: str | Path, store: Store) -> str:
    """Of a study that is given by its name or by its file."""
    if not isinstance(study, str) or (study.endswith(".toml") and study not in store.studies()):
        return read_study(study).name
    return study
