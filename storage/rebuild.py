"""From a stored row back to the instance that it answers."""

import json
from typing import Any

from hubsweep.solvers.core.network import Network
from hubsweep.solvers.core.problem import Problem
from hubsweep.storage.networks import NetworkSpec


def rebuild_instance(problem: Problem, network: Network, params: str) -> Any:
    """`params` is the column of that name, which has the network's keys as well as the problem's."""
    foreign = NetworkSpec.model_fields.keys() - problem.params.model_fields.keys()
    own = {key: value for key, value in json.loads(params).items() if key not in foreign}
    return problem.instance(network, problem.params.parse(own, problem.name))
