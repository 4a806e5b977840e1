"""Networks by name or from files. Importing this package needs NumPy and pydantic only."""

from hubsweep.storage.networks.load import load_network
from hubsweep.storage.networks.memory import name_in_memory
from hubsweep.storage.networks.spec import BUILT_IN, NetworkSpec

__all__ = ["BUILT_IN", "NetworkSpec", "load_network", "name_in_memory"]
