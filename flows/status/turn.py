"""The first step of a sweep, once no other sweep is doing the same runs."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from hubsweep.flows.execution.outcome import SweepCancelled
from hubsweep.flows.execution.periodic import every
from hubsweep.flows.execution.request import Notify, Request, SweepState, prepare
from hubsweep.flows.status.claims import Claim
from hubsweep.flows.status.monitor import Monitor
from hubsweep.storage.store import Store

STATUS_SECONDS = 3.0
S3_STATUS_SECONDS = 10.0


@contextmanager
def taking_turn(
    request: Request, notify: Notify, cancelled: threading.Event | None = None
) -> Iterator[SweepState]:
    """Wait, `prepare`, and then keep the sweep's status up to date: in `live`, and in the store."""
    plan, cancelled = request.plan(), cancelled or threading.Event()
    store = Store(request.store, create=True)
    claim, monitor = Claim(store, plan.study.name, request), None
    seconds = S3_STATUS_SECONDS if store.uri.startswith("s3://") else STATUS_SECONDS

    def renew() -> None:
        try:
            if monitor:
                sweep.live = monitor.look()
        finally:
            claim.renew(sweep.live if monitor else None)

    try:
        if other := claim.take():
            notify(
                f"Another sweep of {plan.study.name} is running in this store: {other}. "
                "This one waits for it, and then does the runs that are left."
            )
            while claim.take():
                if cancelled.wait(seconds):
                    raise SweepCancelled("cancelled while it waited for another sweep.")
        with every(seconds, renew):
            sweep = prepare(request, notify, plan)
            sweep.cancelled = cancelled
            monitor = Monitor(sweep)
            yield sweep
    finally:
        claim.release()
