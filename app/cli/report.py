"""The `report` command."""


def report(study: str, /, *, store: str = "results", out: str | None = None) -> None:
    """Write a study's report: one HTML file, with its tables and figures as files beside it.

    Parameters
    ----------
    study
        The name of a study in the store, finished or not, or its TOML file.
    store
        A folder, or s3://BUCKET/PREFIX.
    out
        The folder to write to; by default, reports/STUDY in the store's folder.
    """
    from hubsweep.api import report as api

    print(api.report(study, store, out))
