"""What `--cluster` may name: a scheduler's address, or a TOML file. Needs no Dask."""

import re
import tomllib
from pathlib import Path
from typing import Literal

from pydantic import Field

from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.settings import Settings


class Remote(Settings):
    """A running scheduler. Without the three files, Dask's own configuration may name them."""

    address: str = Field(description="such as tls://HOST:8786")
    ca_file: str | None = None
    cert: str | None = None
    key: str | None = None


class Batch(Settings):
    """Workers as jobs of a batch system, for a scheduler in the sweep's own process."""

    batch: Literal["slurm", "pbs"] = Field(description='"slurm" or "pbs"; or give "address" instead')
    host: str = Field(min_length=1, description="this machine's address, as the compute nodes reach it")
    cores: int = Field(ge=1, description="runs at once in one job")
    memory: str = Field(description='for one job, such as "32GB"')
    walltime: str = Field(description='for one job, such as "04:00:00"')
    max_jobs: int = Field(ge=1, description="the most jobs to hold at once")
    port: int = Field(0, ge=0, le=65535)
    queue: str | None = None
    account: str | None = None
    interface: str | None = None
    python: str | None = None
    setup: list[str] = Field(default_factory=list)
    directives: list[str] = Field(default_factory=list)
    folder: str = "hubsweep-jobs"
    tls: bool = True


def is_file(cluster: str) -> bool:
    return "://" not in cluster and cluster.endswith(".toml")


def read_cluster(cluster: str) -> Remote | Batch:
    """Paths in a file are relative to it, and come back absolute."""
    if not is_file(cluster):
        return _checked(Remote(address=cluster), "--cluster")
    try:
        keys = tomllib.loads(Path(cluster).read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"--cluster {cluster}: {error.strerror}. Check the path.") from None
    except ValueError as error:
        raise InputError(f"--cluster {cluster} is not valid TOML: {error}.") from None
    base = Path(cluster).absolute().parent
    if "address" not in keys:
        batch = Batch.parse(keys, cluster)
        return batch.model_copy(update={"folder": str(base / Path(batch.folder).expanduser())})
    remote = Remote.parse(keys, cluster)
    paths = {}
    for key, name in remote.model_dump(exclude={"address"}, exclude_none=True).items():
        if "\n" in name:
            raise InputError(f'{cluster}: "{key}" must be the path of a PEM file, not its content.')
        paths[key] = str(base / Path(name).expanduser())
        if not Path(paths[key]).is_file():
            raise InputError(f'{cluster}: "{key}" names {paths[key]}, and there is no such file.')
    return _checked(remote.model_copy(update=paths), cluster)


def _checked(remote: Remote, place: str) -> Remote:
    # The address is not repeated, in case it holds a password.
    if not re.fullmatch(r"((tcp|tls)://)?([\w.-]+|\[[\w:.%]+\]):\d{1,5}/?", remote.address):
        raise InputError(
            f"{place} needs a Dask scheduler's address, tcp://HOST:PORT or tls://HOST:PORT. "
            "A cluster file's name ends in .toml."
        )
    if remote.ca_file or remote.cert or remote.key:
        if not (remote.ca_file and remote.cert):
            raise InputError(f'{place}: TLS needs "ca_file" and "cert", and "key" unless "cert" holds it.')
        if not remote.address.startswith("tls://"):
            raise InputError(f"{place} names certificates, so its address must start with tls://.")
    return remote
