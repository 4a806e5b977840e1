"""Record the fingerprints of new or changed methods: python -m tests.solvers.fingerprints PROBLEM..."""

import json
import sys

from hubsweep.solvers.registry import get_problem
from tests.solvers.fingerprints import file_of, fingerprint, recorded

for problem in map(get_problem, sys.argv[1:]):
    before = recorded(problem.name)
    now = {method.name: fingerprint(problem, method) for method in problem.methods}
    for name in before.keys() & now.keys():
        if before[name]["version"] == now[name]["version"] and before[name] != now[name]:
            sys.exit(f"{problem.name} {name} behaves differently. Raise its version first.")
    file_of(problem.name, "json").write_text(json.dumps(now, indent=1) + "\n")
