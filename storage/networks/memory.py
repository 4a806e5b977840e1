"""Networks that a program made itself, under names that the key `network` takes."""

import hashlib

from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.network import Network

PREFIX = "memory:"

_kept: dict[str, Network] = {}


def name_in_memory(network: Network) -> str:
    """Keep `network` for as long as this process lives, and return its value of the key `network`.

    The name comes from the content, so a program that is run again gives its runs the same name.
    """
    content = repr((network.digest, network.hub_column, network.labels))
    name = PREFIX + hashlib.sha256(content.encode()).hexdigest()[:12]
    _kept[name] = network
    return name


def network_in_memory(name: str) -> Network:
    if name not in _kept:
        raise InputError(
            f'network "{name}" was an object in another Python process. Pass the `Network` again, '
            "or save its tables as files and give their path."
        )
    return _kept[name]
