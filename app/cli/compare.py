"""`hubsweep compare`."""

SHOWN = 50


def compare(study: str, /, *, labels: str | None = None, json: bool = False, store: str = "results") -> int:
    """Find what got worse from one round of a study to another. Exit 1 if anything did.

    Parameters
    ----------
    study
        The name of a study in the store, or its TOML file.
    labels
        A,B compares the round B with the earlier round A. By default, the last two.
    json
        Print the whole comparison as JSON.
    store
        A folder, or s3://BUCKET/PREFIX.
    """
    from dataclasses import asdict
    from json import dumps

    from hubsweep.api.results import compare as api
    from hubsweep.cli.output import print_table
    from hubsweep.reports.text import regression_rows

    found = api.compare(study, store, labels=labels)
    if json:
        print(dumps({"ok": found.ok, **asdict(found)}, indent=2, ensure_ascii=False))
    else:
        print(f'{found.study}, round "{found.after}"', found.verdict, *found.notes, sep="\n")
        if found.regressions:
            print()
            print_table(*regression_rows(found.regressions[:SHOWN]))
        if len(found.regressions) > SHOWN:
            print(f"... and {len(found.regressions) - SHOWN:,} more. --json gives all.")
    return 0 if found.ok else 1
