"""Copy one store's studies into another.

The source is only read. The target gets networks, plans and runs in that order, as from a sweep, and each
step adds only what is not there. So after a kill the target is a sound store, and the same call finishes.
"""

from dataclasses import dataclass
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from hubsweep.solvers.core.evaluation.verdict import FAILED
from hubsweep.storage.schema import STUDY_RUNS
from hubsweep.storage.store.store import Store
from hubsweep.storage.store.tables import parquet, plans
from hubsweep.storage.store.tables.runs import without

_BATCH_ROWS = 32_768
_PLANNED_TABLES = ("fixed_hubs",)
_OF_STUDY = "CREATE TEMP TABLE of_study AS SELECT run_id FROM study_runs WHERE study = ?"


@dataclass(frozen=True)
class Transfer:
    """The studies that were copied, their stored `runs`, and how many of those were `new` to the target."""

    studies: tuple[str, ...]
    runs: int
    new: int


def transfer(source: Store, target: Store, study: str | None = None) -> Transfer:
    """Copy everything, or one study. Of a run that both have the target's stays, unless it alone failed."""
    runs = "runs" if study is None else "runs SEMI JOIN of_study USING (run_id)"
    total = new = 0
    with source.connect() as connection:
        network_ids = source.network_ids()
        if study is not None:
            connection.execute(_OF_STUDY, [study])
            used = connection.execute(f"SELECT DISTINCT network_id FROM {runs}").fetchall()
            network_ids = [network_id for (network_id,) in used if network_id in network_ids]
        for network_id in network_ids:
            target.put_network(source.get_network(network_id))
        rounds = connection.execute("SELECT DISTINCT study, label FROM study_runs ORDER BY ALL").fetchall()
        rounds = [(name, label) for name, label in rounds if study in (None, name)]
        of_round = "FROM study_runs WHERE study = ? AND label IS NOT DISTINCT FROM ?"
        planned = {
            key: parquet.conform(connection.sql(of_round, params=key).to_arrow_table(), STUDY_RUNS)
            for key in rounds
        }
        with target.writing():
            target.despite_damage(partial(plans.add_columns, target.plans))
        for (name, _), rows in planned.items():
            target.extend_plan(name, rows)
        for batch in connection.sql(f"FROM {runs}").to_arrow_reader(_BATCH_ROWS):
            table = pa.Table.from_batches([batch])
            failed = pc.is_in(table["status"], pa.array(FAILED))
            new += target.commit(table.filter(pc.invert(failed)), replace=True)
            new += target.commit(table.filter(failed))
            total += len(table)
    for key, rows in planned.items():  # now that the runs are there, which decide who keeps a slot
        with target.writing():
            target.despite_damage(partial(_settle_slots, target, plans.round_prefix(*key), rows))
    return Transfer(tuple(dict.fromkeys(name for name, _ in rounds)), total, new)


def _settle_slots(target: Store, prefix: str, copied: pa.Table) -> None:
    """Only a round that has runs of its own in the target can have two claims to a slot."""
    if len(without(target.plans.read(target.plans.listing(prefix), ["run_id"]), "run_id", copied["run_id"])):
        plans.join_files(target.plans, target.runs, prefix)


def transfer_tables(source: Store, target: Store, study: str) -> None:
    """Give the target the tables of a study that it lacks, and the rows that it lacks of those that the
    planner writes. The others are statistics, which must be rebuilt afterwards."""
    held = target.study_tables(study)
    for name, table in source.study_tables(study).items():
        if name in held:
            if name not in _PLANNED_TABLES:
                continue
            both = pa.concat_tables([held[name], table], promote_options="permissive")
            places = {repr(row): place for place, row in enumerate(both.to_pylist())}
            table = both.take(pa.array(sorted(places.values()), pa.int64()))
        target.write_table(name, study, table)
