"""A network as an object, for `solve_network`."""

import os
from typing import Any

from hubsweep.solvers.core.network import Network
from hubsweep.storage import networks


def load_network(network: str | os.PathLike[str] | Network = "demo", **keys: Any) -> Network:
    """A built-in network, a path or a `Network`, with the keys that a study would give it, such as `n`."""
    if isinstance(network, Network):
        network = networks.name_in_memory(network)
    spec = networks.NetworkSpec.parse({"network": os.fspath(network), **keys}, "the network")
    return networks.load_network(spec)
