"""From a method entry of a study to its configs, one for each combination of options."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hubsweep.grids.planning.identity.hashing import canonical
from hubsweep.grids.planning.identity.own_code import read_own_method
from hubsweep.grids.planning.identity.versions import own_version, registered_version
from hubsweep.grids.planning.job import MethodConfig
from hubsweep.grids.spec import limits
from hubsweep.grids.spec.axes import combinations
from hubsweep.grids.spec.study import MethodEntry, Study


def expand_configs(study: Study, entry: MethodEntry) -> Iterator[MethodConfig]:
    method = entry.method
    code = None
    if method:
        version = registered_version(method)
    else:
        code = read_own_method(entry.name, study.base, entry.files)
        version = own_version(code)
    for options in combinations(entry.axes):
        own: dict[str, Any] = {}
        if "time_limit" in options:
            own["time_limit"] = limits.read_time_limit(options.pop("time_limit"))
        if "memory_limit" in options:
            own["memory_limit"] = limits.read_memory_limit(options.pop("memory_limit"))
        time_limit = own.get("time_limit", study.time_limit)
        if entry.mean_of:
            own["time_limit"] = f"mean of {entry.mean_of}"
        if method:
            options = method.options.parse(options, method.name).identity()
            _require_solver(options.get("solver", "highs"))
        yield MethodConfig(
            method=Path(entry.name).name,
            version=version.name,
            options=options,
            shown=canonical(options | own),
            time_limit=time_limit,
            memory_limit=own.get("memory_limit", study.memory_limit),
            code=code,
            whole_front=bool(method and method.whole_front),
            limit_share=version.limit_share,
        )


def _require_solver(name: object) -> None:
    if name != "highs":
        from hubsweep.solvers.mip.other_solvers import require_solver  # loads Pyomo

        require_solver(str(name))
