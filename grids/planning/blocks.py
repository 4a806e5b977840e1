"""The instances of one grid on one network, and a method's runs on them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from hubsweep.grids.planning.job import Case, MethodConfig
from hubsweep.grids.spec.axes import Radius, combinations
from hubsweep.grids.spec.study import Grid, MethodEntry
from hubsweep.solvers.core.network import Network
from hubsweep.solvers.core.problem import Problem
from hubsweep.storage.networks import NetworkSpec

# Only the order matters: published models outlast their relaxations, which outlast searches.
_WEIGHTS = {"exact": 1e4, "relaxation": 1e2, "heuristic": 1.0}


@dataclass(frozen=True)
class Source:
    """A loaded network, and the keys that say where it came from."""

    network: Network
    keys: Mapping[str, Any]

    def case(self, problem: Problem, values: Mapping[str, Any], methods: Iterable[MethodEntry] = ()) -> Case:
        """Raises `InputError` unless `values` make an instance that each of `methods` takes."""
        instance = problem.instance(self.network, problem.params.parse(values, problem.name))
        for entry in methods:
            if entry.method:
                entry.method.require_fit(instance)
        # The instance has settled the defaults that depend on the network, and the column `hub`.
        return Case.of(problem.name, self.network.without_hub_column, self.keys, instance.params.identity())


class Cases:
    """The instances of a grid on a network. Creating it validates them all.

    `beta_of` gives the number for a `Radius` among an instance's keys, or None to leave that instance out.
    """

    def __init__(
        self,
        grid: Grid,
        source: Source,
        keep: bool,
        beta_of: Callable[[Radius, Mapping[str, Any]], float | None] = lambda radius, values: 1.0,
    ) -> None:
        self._grid, self._source, self._beta_of = grid, source, beta_of
        valid = self._expand()
        self._kept = list(valid) if keep else None
        for _ in valid:
            pass

    def __iter__(self) -> Iterator[Case]:
        return self._expand() if self._kept is None else iter(self._kept)

    def _expand(self) -> Iterator[Case]:
        grid = self._grid
        axes = {key: axis for key, axis in grid.axes.items() if key not in NetworkSpec.model_fields}
        for values in combinations(axes):
            if isinstance(radius := values.get("beta"), Radius):
                if (beta := self._beta_of(radius, values)) is None:
                    continue
                values["beta"] = beta
            yield self._source.case(grid.problem, values, grid.methods)


@dataclass(frozen=True)
class Block:
    """A config, repeated on some instances. `timed_by` are the blocks whose mean time is its limit."""

    source: Source
    cases: Iterable[Case]
    config: MethodConfig
    repeats: int
    effort: float
    timed_by: tuple["Block", ...] = ()

    @staticmethod
    def of(
        source: Source,
        cases: Iterable[Case],
        entry: MethodEntry,
        config: MethodConfig,
        timed_by: tuple["Block", ...] = (),
    ) -> "Block":
        weight = _WEIGHTS[entry.method.kind] if entry.method and entry.name != "exact" else 10.0
        return Block(source, cases, config, entry.repeats or 1, weight * source.network.n**4, timed_by)
