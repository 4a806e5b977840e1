"""Warn of users' methods that read files which they do not list."""

import json
from collections.abc import Iterable, Iterator

from hubsweep.grids.planning.identity.own_data import UNLISTED_FILES
from hubsweep.storage.store import Store

_QUERY = f"""
SELECT DISTINCT method, json_object('{UNLISTED_FILES}', details ->> '{UNLISTED_FILES}')
FROM runs SEMI JOIN (FROM study_runs WHERE study = ?) USING (run_id)
WHERE contains(details, '"{UNLISTED_FILES}"') ORDER BY ALL
"""


def warnings_for(runs: Iterable[tuple[str, str | None]]) -> Iterator[str]:
    """`runs` are pairs of the columns `method` and `details`."""
    read = ((method, json.loads(details or "{}").get(UNLISTED_FILES)) for method, details in runs)
    for method, names in dict.fromkeys(pair for pair in read if pair[1]):
        listed = json.dumps(names.split(", "), ensure_ascii=False)
        yield (
            f"{method} reads {names}, which it does not list: an edit there reruns nothing, and other "
            f"machines get no copy. Add files = {listed} to the method's entry."
        )


def stored_warnings(store: Store, study: str) -> list[str]:
    with store.connect() as connection:
        return list(warnings_for(connection.execute(_QUERY, [study]).fetchall()))
