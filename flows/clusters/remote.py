"""A Dask scheduler that is running already."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client, Security
from distributed.comm.core import FatalCommClosedError

from hubsweep.flows.clusters.cluster_file import Remote
from hubsweep.flows.clusters.pool import Pool
from hubsweep.solvers.core.errors import InputError

CONNECT_SECONDS = 15


@contextmanager
def remote_pool(remote: Remote, notify: Callable[[str], object]) -> Iterator[Pool]:
    try:
        files = {"tls_ca_file": remote.ca_file, "tls_client_cert": remote.cert, "tls_client_key": remote.key}
        security = Security(require_encryption=True, **files) if remote.ca_file else None
        client = Client(remote.address, timeout=CONNECT_SECONDS, set_as_default=False, security=security)
    except (OSError, ValueError, TypeError, RuntimeError, FatalCommClosedError) as error:
        cure = (
            'Check the address, and "ca_file", "cert" and "key" in a cluster file.'
            if remote.address.startswith("tls://")
            else "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
        )
        cause = error.__cause__ or error
        raise InputError(
            f"--cluster {remote.address}: no Dask scheduler answers there ({cause}). {cure}"
        ) from None
    with client:
        pool = Pool(client, notify)
        pool.dashboard = _dashboard(client)
        yield pool


def _dashboard(client: Client) -> str | None:
    """A scheduler names a dashboard's address even if it serves none there."""

    def has_dashboard(dask_scheduler: Any) -> bool:  # nested, so that it is sent by value
        return any("bokeh" in type(app).__module__ for app in dask_scheduler.http_application.applications)

    with suppress(Exception):
        return str(client.dashboard_link) if client.run_on_scheduler(has_dashboard) else None
    return None
