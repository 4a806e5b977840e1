"""The Dask scheduler that a sweep starts in its own process, for local workers or a batch system's."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import dask
from distributed import Client, LocalCluster, Security


@contextmanager
def own_scheduler(host: str, port: int = 0, security: Security | None = None) -> Iterator[Client]:
    """A scheduler in this process, as yet without workers."""
    settings = {
        "distributed.scheduler.allowed-failures": 0,  # the dispatcher decides what a lost worker means
        "distributed.worker.profile.enabled": False,
        "distributed.admin.tick.interval": "500ms",
        "distributed.admin.low-level-log-length": 100,
    }
    with (
        dask.config.set(settings),
        _only_warnings(),
        LocalCluster(
            n_workers=0,
            host=host,
            scheduler_port=port,
            security=security,
            protocol="tls://" if security else "tcp://",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextmanager
def _only_warnings() -> Iterator[None]:
    """Dask's account of every connection would bury the log of `hubsweep serve`."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(max(level, logging.WARNING))
    try:
        yield
    finally:
        logger.setLevel(level)
