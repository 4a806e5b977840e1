"""The choice of Dask cluster: one of our own on loopback, a running scheduler, or a batch system's."""

from collections.abc import Callable
from contextlib import AbstractContextManager

from dask.system import cpu_count

from hubsweep.flows.clusters.batch import batch_pool
from hubsweep.flows.clusters.cluster_file import Batch, read_cluster
from hubsweep.flows.clusters.local import local_pool
from hubsweep.flows.clusters.pool import Pool
from hubsweep.flows.clusters.remote import remote_pool


def open_pool(
    workers: int | None, cluster: str | None, notify: Callable[[str], object]
) -> AbstractContextManager[Pool]:
    if not cluster:
        return local_pool(workers or cpu_count(), notify)
    chosen = read_cluster(cluster)
    return batch_pool(chosen, notify) if isinstance(chosen, Batch) else remote_pool(chosen, notify)
