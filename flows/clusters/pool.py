"""The workers of a Dask cluster that run this hubsweep's code."""

import asyncio
import contextlib
import itertools
import pickle
import time
import uuid
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from distributed import Client, Future, Status

from hubsweep.flows.clusters.shutdown_notice import ACTION
from hubsweep.flows.clusters.under_way import UnderWay, runs_under_way
from hubsweep.flows.clusters.worker import COMPILING_TOPIC, run_batch
from hubsweep.grids.planning.job import Job
from hubsweep.solvers.core.errors import SweepStopped
from hubsweep.tasks.execute import COMPILING_NOTICE
from hubsweep.tasks.origin import code_version

FETCH_SECONDS = 20
ASK_SECONDS = 5

COMPILING_SECONDS = 10.0
"""How often to say how far the compiling of a method is."""


class ClusterLost(SweepStopped):
    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause}\nThe runs that had ended are stored; the same command goes on from there.")


class Pool:
    """Runs need a Dask resource named for the code version, which only workers with that code are given.

    So workers may join and leave at any time. `on_refresh` is called about once a second with the number of
    runs that are left, to scale the cluster or to raise `ClusterLost`.
    """

    def __init__(
        self,
        client: Client,
        notify: Callable[[str], object],
        on_refresh: Callable[[int], object] = lambda left: None,
    ) -> None:
        self._client, self._notify, self._on_refresh = client, notify, on_refresh
        self._resource = f"hubsweep-{code_version()}"
        self._sweep = uuid.uuid4().hex[:8]
        self._submissions = itertools.count()
        self._admitted: dict[str, bool] = {}
        self._told: set[str] = set()
        self.slots = 0
        self.dashboard: str | None = None
        self._compiling_told: dict[str, float] = {}
        client.subscribe_topic(COMPILING_TOPIC, lambda event: self._tell_of_compiling(*event[1]))

    @property
    def all_refused(self) -> bool:
        return bool(self._admitted) and not any(self._admitted.values())

    @property
    def workers(self) -> list[str]:
        """The addresses of the workers that have this code."""
        return [address for address, ok in self._admitted.items() if ok]

    def forget(self, worker: str) -> None:
        """Take a lost worker out of `workers` at once. `refresh` would do so only a second later."""
        self._admitted.pop(worker, None)

    def was_shut_down(self, worker: str) -> bool:
        """Whether a lost worker said that it was closing, as it does on SIGTERM."""
        try:
            events: Any = self._client.get_events(worker)
        except OSError:
            return False
        return ACTION in (event.get("action") for _, event in events if isinstance(event, dict))

    def submit(self, jobs: Sequence[Job], worker: str | None = None) -> Future:
        """Send a batch to any worker, or only to `worker`: if that has left, the batch waits for ever."""
        # Each attempt has its own key, or Dask could answer with the error of the one before.
        key = f"run-{self._sweep}{jobs[0].run_id[:16]}{next(self._submissions):08x}"
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # a large network goes with a batch
            return self._client.submit(
                run_batch,
                key,
                pickle.dumps(jobs),  # which holds each network and each user's code once
                key=key,
                resources={self._resource: 1},
                fifo_timeout="0ms",
                workers=worker,
            )

    def gather(self, futures: list[Future]) -> dict[Future, bytes]:
        """The results of finished batches, or none if a worker has just taken one of them with it."""

        async def fetch() -> list[bytes]:
            return await asyncio.wait_for(self._client.gather(futures, asynchronous=True), FETCH_SECONDS)

        try:
            results = self._client.sync(fetch)
        except (Exception, asyncio.CancelledError):
            return {}
        return dict(zip(futures, results, strict=True))

    def under_way(self) -> list[UnderWay]:
        """The runs that the workers are doing now; none if they are slow to say. Any thread may ask."""

        async def ask(workers: list[str]) -> Any:
            answers = self._client.run(runs_under_way, self._sweep, workers=workers, on_error="ignore")
            return await asyncio.wait_for(answers, ASK_SECONDS)

        try:
            workers = self.workers
            answers = self._client.sync(ask, workers, callback_timeout=2 * ASK_SECONDS) if workers else {}
        except (Exception, asyncio.CancelledError):
            return []
        return [UnderWay(*run) for runs in answers.values() for run in runs]

    def refresh(self, left: int) -> None:
        """Examine new workers, and count the runs that can go at once."""
        self._on_refresh(left)
        try:
            if self._client.status != "running":
                raise OSError("the connection was closed")
            workers = self._client.scheduler_info(n_workers=-1)["workers"]
        except OSError as error:
            raise ClusterLost(f"lost the Dask scheduler: {error}.") from error
        self._admitted = {address: ok for address, ok in self._admitted.items() if address in workers}
        if new := [address for address in workers if address not in self._admitted]:
            with contextlib.suppress(OSError, KeyError):  # one left meanwhile; the rest are asked again
                self._examine(new, workers)
        self.slots = sum(workers[address]["nthreads"] for address, ok in self._admitted.items() if ok)
        if self.all_refused:
            self._tell_once("No worker has this hubsweep's code. Waiting for one that does.")

    def _examine(self, addresses: list[str], workers: dict[str, Any]) -> None:
        wanted, resource = code_version(), self._resource

        # A nested function is sent by value, so it also runs on a worker that has no hubsweep.
        async def admit(dask_worker: Any) -> str:
            try:
                from hubsweep.tasks.origin import code_version as installed
            except ImportError:
                return "no hubsweep"
            if installed() != wanted:
                return f"hubsweep {installed()}"
            if resource not in dask_worker.state.total_resources:
                from hubsweep.flows.clusters.shutdown_notice import announce_sigterm

                announce_sigterm(dask_worker)
                await dask_worker.set_resources(**{resource: dask_worker.state.nthreads})
                # The scheduler looks again at runs that had no worker only when one starts or resumes.
                if dask_worker.status == Status.running:
                    dask_worker.status = Status.paused
                    dask_worker.status = Status.running
            return ""

        for address, fault in self._client.run(admit, workers=addresses, on_error="return").items():
            if isinstance(fault, OSError):
                continue
            self._admitted[address] = not fault
            if fault:
                has = fault if isinstance(fault, str) else f"another Python or Dask ({fault!r})"
                self._notify(
                    f'Refused the worker "{workers[address]["name"]}" at {address}: it has {has}, and '
                    f"this sweep has hubsweep {wanted}. Install the same code there."
                )

    def _tell_of_compiling(self, key: str, method: str = "", ready: int = 0, known: int = 0) -> None:
        if self._sweep not in key:  # another sweep on the same cluster
            return
        self._tell_once(COMPILING_NOTICE)
        now = time.monotonic()
        if method and now >= self._compiling_told.setdefault(method, now) + COMPILING_SECONDS:
            self._compiling_told[method] = now
            self._notify(f"Compiling for {method}. Kernels ready: {ready} of at most {known}.")

    def _tell_once(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            self._notify(message)
