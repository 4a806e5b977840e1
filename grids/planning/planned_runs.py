"""The ids of all of a plan's runs as Arrow columns, from one walk that makes no `Job`."""

from collections.abc import Container, Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from hubsweep.grids.planning.plan import Plan
from hubsweep.grids.planning.stored import PlainBlock
from hubsweep.storage.schema import STUDY_RUNS

Mask = NDArray[np.bool_]
"""A truth for each row of `PlannedRuns.table`."""

_SCHEMA = pa.schema([("run_id", pa.string()), ("slot", pa.string()), ("seed", pa.int64())])
_CHUNK_ROWS = 50_000


class PlannedRuns:
    """`table` has the runs block by block, longest first. Of a run that several hold, one row `is_first`."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._blocks: dict[int, tuple[tuple[str, str], slice]] = {}
        self._with_fronts: set[str] = set()
        chunks, rows, count = [], [], 0
        for index in plan.by_effort():
            block, first, problem = plan.blocks[index], count, None
            for case in block.cases:
                rows += plan.identities(block, case)
                count, problem = count + block.repeats, case.problem_name
                if case.is_front:
                    self._with_fronts.add(block.config.method)
                if len(rows) >= _CHUNK_ROWS:
                    chunks.append(_chunk(rows))
                    rows = []
            if problem is not None:
                self._blocks[index] = (problem, block.config.method), slice(first, count)
        self.table = pa.Table.from_batches([*chunks, _chunk(rows)], _SCHEMA)
        ids = self.table["run_id"]
        self.is_first: Mask = pc.index_in(ids, ids).to_numpy() == np.arange(count)

    def plain_blocks(
        self, with_others: Container[str], is_stored: Mask, is_failure: Mask, is_retried: Mask
    ) -> dict[int, PlainBlock]:
        """The blocks of the methods that have no front, no part in equal times, no run that a stage needs,
        and are not among those `with_others`: stored runs that may answer under another id.

        All blocks of a method are plain or none is, so a run that two blocks hold is treated in one way.
        """
        plan = self._plan
        entangled = self._with_fronts | {job.config.method for stage in plan.stages for job in stage.needs}
        for timed in (block for block in plan.blocks if block.timed_by):
            entangled.update(block.config.method for block in (timed, *timed.timed_by))
        answered = self.is_first & is_stored & ~is_retried
        to_do = self.is_first & ~answered
        counted = (to_do & is_retried, answered, answered & is_failure)
        return {
            index: PlainBlock(group, to_do[rows].tobytes(), *(int(mask[rows].sum()) for mask in counted))
            for index, (group, rows) in self._blocks.items()
            if group[1] not in entangled and group[1] not in with_others
        }

    def in_blocks(self, indices: Iterable[int]) -> Mask:
        mask = np.zeros(len(self.table), dtype=bool)
        for index in indices:
            mask[self._blocks[index][1]] = True
        return mask

    def members(self, wanted: Mask) -> pa.Table:
        """The rows of `study_runs` for the `wanted` runs."""
        runs = self.table if wanted.all() else self.table.filter(wanted)
        same = {"study": self._plan.study.name, "label": self._plan.label}
        columns = [
            runs[field.name]
            if field.name in _SCHEMA.names
            else pa.repeat(pa.scalar(same.get(field.name), field.type), len(runs))
            for field in STUDY_RUNS
        ]
        return pa.Table.from_arrays(columns, schema=STUDY_RUNS)


def _chunk(rows: list[tuple[str, str, int]]) -> pa.RecordBatch:
    return pa.record_batch([[row[k] for row in rows] for k in range(len(_SCHEMA))], schema=_SCHEMA)
