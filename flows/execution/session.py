"""The work of one sweep, apart from Prefect: it goes on, and loses nothing, if the server goes away."""

import threading
from collections.abc import Callable
from pathlib import Path

from hubsweep.flows.execution.commit import Committer
from hubsweep.flows.execution.outcome import SweepCancelled, SweepResult
from hubsweep.flows.execution.progress import SweepProgress
from hubsweep.flows.execution.request import Prepared
from hubsweep.reports.aggregate import Aggregate
from hubsweep.storage.store.outage import patiently


class Session:
    """`notify` gets the messages that an operator should see."""

    def __init__(self, prepared: Prepared, notify: Callable[[str], object]) -> None:
        self.prepared, self.notify = prepared, notify
        self.study = prepared.plan.study.name
        self.progress = SweepProgress(prepared.counts)
        self.result: SweepResult | None = None
        self.error: BaseException | None = None
        self.solving_done = False
        self.cancelled = threading.Event()
        for path in prepared.damaged:
            notify(
                f"{path} is damaged, and was moved to the store's damaged/ folder. Its runs are done again."
            )

    def solve(self) -> None:
        """Do the runs that are left."""
        try:
            patiently(self.prepared.enrol, self.notify, self._check_cancel)
            if self.progress.all.left:
                self._dispatch()
                patiently(self.prepared.enrol_found, self.notify, self._check_cancel)
            self.solving_done = True
        except BaseException as error:
            self.error = error
            raise
        finally:
            self.progress.close()

    def _check_cancel(self) -> None:
        if self.cancelled.is_set():
            raise SweepCancelled("cancelled in the Prefect UI.")

    def _dispatch(self) -> None:
        from hubsweep.flows.clusters.cluster import open_pool  # loads Dask
        from hubsweep.flows.execution.dispatch import Dispatcher

        prepared, request = self.prepared, self.prepared.request
        with (  # in this order, the workers are given back before the last commit waits for the store
            Committer(
                prepared.store, self.study, request.retry_failed, self.notify, self._check_cancel
            ) as committer,
            open_pool(request.workers, request.cluster, self.notify) as pool,
        ):
            Dispatcher(prepared.run_queue, pool, committer, self.progress).run(self.cancelled)

    def conclude(self, aggregate: Aggregate, report: Path) -> SweepResult:
        self.result = SweepResult(
            study=self.study,
            store=self.prepared.store.uri,
            solved=self.progress.solved,
            stored=self.progress.stored,
            failed=self.progress.all.failed,
            failures=tuple(failure for count in self.progress.groups.values() for failure in count.failures),
            contradictions=tuple(aggregate.contradictions),
            summary=aggregate.summary,
            report=report,
        )
        return self.result
