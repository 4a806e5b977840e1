"""The table `fixed_hubs`, from which the statistics know which instances are each other's with given hubs."""

import pyarrow as pa

from hubsweep.grids.planning.plan import Plan
from hubsweep.storage.store import Store

NAME = "fixed_hubs"
SCHEMA = pa.schema(
    [
        ("role", pa.string()),
        ("scenario_group", pa.string()),
        ("instance_id", pa.string()),
        ("hubs", pa.list_(pa.string())),
        ("fixed_instance_id", pa.string()),
    ]
)


def save_pairings(plan: Plan, store: Store, whole: bool) -> None:
    """A plan of the `whole` study replaces its rows. Any other adds only what they do not cover."""
    if not (whole or plan.pairings):
        return
    stored = _stored(store, plan.study.name)
    kept = [] if whole else stored
    rows = [
        (pair.role, pair.group, pair.scenario.case.instance_id, pair.hubs, pair.fixed.instance_id)
        for pair in plan.pairings
    ]
    known = {(role, instance) for role, _, instance, _, _ in kept}
    new_groups = {group for role, group, instance, _, _ in rows if (role, instance) not in known}
    rows = [row for row in rows if row[0] == "baseline" or row[1] in new_groups]
    if rows or stored:
        unique = {(*row[:3], tuple(row[3])): row for row in (*kept, *rows)}.values()
        table = pa.Table.from_pylist([dict(zip(SCHEMA.names, row, strict=True)) for row in unique], SCHEMA)
        store.write_table(NAME, plan.study.name, table)


def _stored(store: Store, study: str) -> list[tuple]:
    with store.connect() as connection:
        if not connection.execute("FROM duckdb_views() WHERE view_name = ?", [NAME]).fetchall():
            return []
        return connection.execute(
            f"SELECT {', '.join(SCHEMA.names)} FROM {NAME} WHERE study = ?", [study]
        ).fetchall()
