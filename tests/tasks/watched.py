"""A program that prints what a fresh process did once only, while the clock of a run was going."""

import json
import sys

import hubsweep
from hubsweep.solvers.timing import clock

ONCE_ONLY = {"_find_and_load_unlocked", "complete_model_class", "typeof_pyval", "_is_available"}
"""The functions that import a module, build a schema, type a kernel's argument and look for a solver."""


def timed_calls(problem, method, **keys):
    """The names of the Python functions that were called on the clock."""
    names = set()

    def note(frame, event, _):
        if event == "call" and clock.running and not clock.running[0]._depth:
            names.add(frame.f_code.co_name)

    params = dict(hubsweep.catalog().problems[problem].example) | keys
    network = hubsweep.load_network("demo", n=params.pop("n"))
    sys.settrace(note)
    try:
        hubsweep.solve_network(problem, network, method, **params)
    finally:
        sys.settrace(None)
    return names


if __name__ == "__main__":
    for problem, method, keys in json.loads(sys.argv[1]):
        names = timed_calls(problem, method, **keys)
        print(json.dumps([method, len(names), sorted(names & ONCE_ONLY)]))
