"""A study's runs: validated in full before any starts, then generated lazily, the longest first."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

from hubsweep.grids.planning.job import Case, Job, MethodConfig
from hubsweep.grids.planning.method_configs import expand_configs
from hubsweep.grids.spec.axes import Axis, combinations, count, require_modest
from hubsweep.grids.spec.error_context import error_context
from hubsweep.grids.spec.filters import Filter, names_of
from hubsweep.grids.spec.study import Grid, MethodEntry, Study
from hubsweep.solvers.core.errors import InputError, suggest
from hubsweep.solvers.core.network import Network
from hubsweep.storage.networks import NetworkSpec, load_network

KEEP_CASES_UP_TO = 200_000
"""A study with more instances than this derives them again on each pass, to bound its memory."""

# Only the order matters: published models outlast their relaxations, which outlast searches.
_WEIGHTS = {"exact": 1e4, "relaxation": 1e2, "heuristic": 1.0}


class Cases:
    """The instances of one grid on one network. Creating it validates them all."""

    def __init__(self, grid: Grid, network: Network, keys: Mapping[str, Any], keep: bool) -> None:
        self.network = network
        self._problem, self._keys = grid.problem, keys
        self._axes = {key: axis for key, axis in grid.axes.items() if key not in NetworkSpec.model_fields}
        valid = self._expand()
        self._kept = list(valid) if keep else None
        for _ in valid:
            pass

    def __iter__(self) -> Iterator[Case]:
        return self._expand() if self._kept is None else iter(self._kept)

    def _expand(self) -> Iterator[Case]:
        for values in combinations(self._axes):
            params = self._problem.params.parse(values, self._problem.name)
            params = self._problem.instance(self.network, params).params  # the network may settle a default
            yield Case.of(self._problem.name, self.network, self._keys, params.identity())


@dataclass(frozen=True)
class Block:
    """A config, repeated on some instances. `timed_by` are the blocks whose mean time is its limit."""

    cases: Cases
    config: MethodConfig
    repeats: int
    effort: float
    timed_by: tuple["Block", ...] = ()


class Plan:
    """Raises `InputError` if any run of the study could not start."""

    def __init__(
        self, study: Study, only: Mapping[str, object] | None = None, label: str | None = None
    ) -> None:
        self.study, self.label = study, label
        self._filter = Filter(study, only or {})
        self._networks: dict[NetworkSpec, Network] = {}
        grids = [grid for grid in map(self._filter.narrow_grid, study.grids) if grid]
        chosen = [(grid, methods) for grid in grids if (methods := self._choose_methods(grid))]
        runs = sum(count(g.axes) * count(e.axes) * (e.repeats or 1) for g, entries in chosen for e in entries)
        require_modest(runs, f"the study {study.name} has")
        self._keep = sum(count(grid.axes) for grid, _ in chosen) <= KEEP_CASES_UP_TO
        self.blocks: list[Block] = []
        for grid, methods in chosen:
            with error_context(grid.place):
                self.blocks += self._blocks(grid, methods)
        if not self.blocks:
            raise InputError(
                f"--only leaves no run of the study {study.name}: none has all of those values. "
                "--only filters the grid; --set gives a key a new value."
            )

    @property
    def networks(self) -> list[Network]:
        return list({block.cases.network.digest: block.cases.network for block in self.blocks}.values())

    def jobs(self, longest_first: bool = True) -> Iterator[Job]:
        """Each run once, however many grids hold it."""
        seen: set[str] = set()
        for job in self._by_effort() if longest_first else chain.from_iterable(map(self._of, self.blocks)):
            if job.run_id not in seen:
                seen.add(job.run_id)
                yield job

    def _by_effort(self) -> Iterator[Job]:
        """Each method's longest run leads. A broken method then shows at once, and on a fresh install the
        workers compile different methods instead of all compiling each."""
        blocks = sorted(self.blocks, key=lambda block: -block.effort)
        leaders: dict[tuple[str, str], Job] = {}
        for block in blocks:
            first = next(self._of(block))
            leaders.setdefault(first.group, first)
        return chain(leaders.values(), chain.from_iterable(map(self._of, blocks)))

    def _of(self, block: Block) -> Iterator[Job]:
        return (job for case in block.cases for job in self._repeats(block, case))

    def _repeats(self, block: Block, case: Case) -> Iterator[Job]:
        timed_by = tuple(
            sorted({job.run_id for other in block.timed_by for job in self._repeats(other, case)})
        )
        for repeat in range(block.repeats):
            yield Job.of(case, block.config, repeat, self.study.seed, self.label, timed_by)

    def _choose_methods(self, grid: Grid) -> list[MethodEntry]:
        """The entries that pass the filter and, unfiltered, those that set the time of one that does."""
        with error_context(grid.place):
            for entry in grid.methods:
                _require_source(grid, entry)
        narrowed = [self._filter.narrow_method(grid, entry) for entry in grid.methods]
        needed = {entry.mean_of for entry in narrowed if entry}
        pairs = zip(grid.methods, narrowed, strict=True)
        chosen = (whole if any(_times(whole, name) for name in needed) else part for whole, part in pairs)
        return [entry for entry in chosen if entry]

    def _blocks(self, grid: Grid, methods: list[MethodEntry]) -> Iterator[Block]:
        configs = [(entry, config) for entry in methods for config in expand_configs(self.study, entry)]
        network_axes: dict[str, Axis] = {k: v for k, v in grid.axes.items() if k in NetworkSpec.model_fields}
        for values in combinations(network_axes):
            spec = NetworkSpec.parse(values, "the network")
            if not self._filter.accepts("variant", spec.variant):
                continue
            if spec not in self._networks:
                self._networks[spec] = load_network(spec, self.study.base)
            network = self._networks[spec]
            if not self._filter.accepts("n", network.n):
                continue
            keys = spec.model_dump(mode="json", exclude_none=True) | {"n": network.n}
            cases = Cases(grid, network, keys, self._keep)
            first = [(entry, _block(cases, entry, config)) for entry, config in configs if not entry.mean_of]
            yield from (block for _, block in first)
            for entry, config in configs:
                if entry.mean_of:
                    sources = tuple(block for other, block in first if _times(other, entry.mean_of))
                    yield _block(cases, entry, config, sources)


def _block(cases: Cases, entry: MethodEntry, config: MethodConfig, timed_by: tuple[Block, ...] = ()) -> Block:
    weight = _WEIGHTS[entry.method.kind] if entry.method and entry.name != "exact" else 10.0
    return Block(cases, config, entry.repeats or 1, weight * cases.network.n**4, timed_by)


def _times(entry: MethodEntry, name: str | None) -> bool:
    """Whether `entry` is one of those meant by `mean_of = name`."""
    return entry.mean_of is None and name in names_of(entry)


def _require_source(grid: Grid, entry: MethodEntry) -> None:
    if entry.mean_of and not any(_times(other, entry.mean_of) for other in grid.methods):
        hint = suggest(entry.mean_of, [other.name for other in grid.methods if not other.mean_of])
        raise InputError(
            f'{entry.name} takes its time from "{entry.mean_of}", which is not a method of this grid '
            f"with a limit in seconds. {hint}"
        )
