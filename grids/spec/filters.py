"""`--only`: keep the runs that have one of the given values for each given key."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from hubsweep.grids.spec.axes import Axis, read_axis, same
from hubsweep.grids.spec.error_context import error_context
from hubsweep.grids.spec.overrides import known_keys
from hubsweep.grids.spec.study import Grid, MethodEntry, Study
from hubsweep.solvers.core.errors import InputError, suggest
from hubsweep.solvers.core.settings import Settings
from hubsweep.storage.networks import NetworkSpec


class Filter:
    """Narrows axes before they are expanded, so that a network which is filtered out is never read."""

    def __init__(self, study: Study, only: Mapping[str, object]) -> None:
        self.wanted: dict[str, Axis] = {}
        known = ["problem", "method", *known_keys(study)]
        for given, values in only.items():
            key = "method" if given == "methods" else given
            with error_context(f"--only {given}"):
                if key not in known:
                    raise InputError(f'unknown key "{key}" in the study {study.name}. {suggest(key, known)}')
                self.wanted[key] = read_axis(key, values)
                self._require_names(study, key)

    def _require_names(self, study: Study, key: str) -> None:
        names = {
            "problem": [grid.problem.name for grid in study.grids],
            "method": [name for grid in study.grids for entry in grid.methods for name in names_of(entry)],
        }
        for value in self.wanted[key] if key in names else ():
            if value not in names[key]:
                hint = suggest(str(value), names[key])
                raise InputError(f'the study {study.name} has no {key} "{value}". {hint}')

    def accepts(self, key: str, value: object) -> bool:
        return key not in self.wanted or any(same(value, wanted) for wanted in self.wanted[key])

    def narrow_grid(self, grid: Grid) -> Grid | None:
        if not self.accepts("problem", grid.problem.name):
            return None
        keys = [key for key in self.wanted if grid.takes(key)]
        axes = self._narrow(grid.axes, keys, NetworkSpec, grid.problem.params)
        return None if axes is None else replace(grid, axes=axes)

    def narrow_method(self, grid: Grid, entry: MethodEntry) -> MethodEntry | None:
        keys = [key for key in self.wanted if key not in ("problem", "method") and not grid.takes(key)]
        if not any(self.accepts("method", name) for name in names_of(entry)) or not all(
            map(entry.takes, keys)
        ):
            return None
        axes = self._narrow(entry.axes, keys, *([entry.method.options] if entry.method else []))
        return None if axes is None else replace(entry, axes=axes)

    def _narrow(
        self, axes: Mapping[str, Axis], keys: list[str], *models: type[Settings]
    ) -> dict[str, Axis] | None:
        narrowed = dict(axes)
        fields = {key: field for model in models for key, field in model.model_fields.items()}
        for key in keys:
            if key in axes:
                narrowed[key] = [value for value in axes[key] if self.accepts(key, value)]
                if not narrowed[key]:
                    return None
            elif key in ("n", "variant") or fields[key].is_required():
                continue  # the network settles those two, and the plan tests them
            elif not self.accepts(key, fields[key].default):
                return None
        return narrowed


def names_of(entry: MethodEntry) -> tuple[str, ...]:
    """What a method answers to: its name as written and, for a user's method, as stored."""
    return (entry.name, Path(entry.name).name)
