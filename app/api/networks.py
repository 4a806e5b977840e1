"""A network as an object, for `solve_network`."""

import os
from typing import Any

from hubsweep.solvers.core.network import Network
from hubsweep.storage import networks


def load_network(network: str | os.PathLike[str] = "demo", **keys: Any) -> Network:
    """A built-in network or a path, with the keys that a study would give it, such as `n` and `variant`."""
    spec = networks.NetworkSpec.parse({"network": os.fspath(network), **keys}, "the network")
    return networks.load_network(spec)
