from collections import Counter

import pytest

import hubsweep
from hubsweep.flows.execution.request import Request, prepare
from hubsweep.grids.planning.resume import member
from hubsweep.reports.analysis import analyse
from hubsweep.storage.store import Store
from hubsweep.tasks.execute import execute
from hubsweep.tasks.process.supervisor import Supervisor


@pytest.fixture(scope="module")
def supervisor():
    with Supervisor() as supervisor:
        yield supervisor


class Study:
    """Sweeps in this process, one run after another."""

    def __init__(self, folder, supervisor):
        self.path, self.store, self.supervisor = folder / "study.toml", folder / "results", supervisor

    def sweep(self, text=None, retry_failed=False, **values):
        if text:
            self.path.write_text(text)
        sweep = prepare(Request(str(self.path), str(self.store), values=values, retry_failed=retry_failed))
        sweep.enrol()
        done = []
        while job := sweep.run_queue.take() or self._next_stage(sweep):
            rows = execute(job, self.supervisor)
            sweep.store.extend_plan("study", [member("study", job, row["run_id"]) for row in rows])
            sweep.store.commit(rows, retry_failed)
            sweep.run_queue.finish(job, rows)
            done += rows
        sweep.enrol_found()
        self.left_out = sweep.plan.left_out
        return done

    def _next_stage(self, sweep):
        if sweep.plan.stages:
            sweep.plan_next_stage()
        return sweep.run_queue.take()

    def reasons(self, retry_failed=False, **values):
        dry = hubsweep.dry_run(self.path, self.store, set=values, retry_failed=retry_failed)
        return sum((Counter(method.reasons) for method in dry.methods), Counter())

    def statistics(self, sql):
        with analyse(Store(self.store), "study") as analysis:
            return [tuple(row.values()) for row in analysis.work.rows(sql)]


@pytest.fixture
def study(tmp_path, supervisor):
    return Study(tmp_path, supervisor)
