"""A study's runs: validated in full before any starts, then generated lazily, the longest first.

Some runs depend on the results of others: those whose `beta` comes from a centre, and those of `robust`.
They wait as `Stage`s, which `Plan.advance` turns into runs.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

from hubsweep.grids.planning.blocks import Block, Cases, Source
from hubsweep.grids.planning.identity.hashing import canonical
from hubsweep.grids.planning.job import Case, Job, MethodConfig, identify
from hubsweep.grids.planning.method_configs import expand_configs
from hubsweep.grids.planning.stages import fixed_hubs, radii
from hubsweep.grids.planning.stages.fixed_hubs import Pairing, Scenario
from hubsweep.grids.spec.axes import Axis, Radius, combinations, count, require_modest
from hubsweep.grids.spec.error_context import error_context
from hubsweep.grids.spec.filters import Filter, names_of
from hubsweep.grids.spec.study import Grid, MethodEntry, Study
from hubsweep.solvers.core.errors import InputError, suggest
from hubsweep.solvers.core.network import Network
from hubsweep.storage.networks import NetworkSpec, load_network

KEEP_CASES_UP_TO = 200_000
"""A study with more instances than this derives them again on each pass, to bound its memory."""

Configs = Sequence[tuple[MethodEntry, MethodConfig]]
Outcome = Mapping[str, Any]
"""At least the `status`, `objective` and `hubs` of a run that has ended."""


@dataclass(frozen=True, eq=False)
class Stage:
    """Runs that `add` plans from the outcomes of `needs`. `at_most` counts them by problem and config."""

    needs: Sequence[Job]
    add: Callable[[Sequence[Outcome]], None]
    at_most: Sequence[tuple[str, MethodConfig, int]]


class Plan:
    """Raises `InputError` if any run of the study could not start.

    `pairings` tie instances to the same with given hubs. `left_out` says why a stage planned fewer runs
    than the study asks for.
    """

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
        self.pairings: list[Pairing] = []
        self.left_out: list[str] = []
        self._radius_stages: list[Stage] = []
        self._robust_stages: list[Stage] = []
        self._scenarios: defaultdict[tuple[int, str], list[Scenario]] = defaultdict(list)
        self._later_scenarios: Counter[tuple[int, str, str]] = Counter()
        self._robust_configs: dict[tuple[int, str, str], MethodConfig] = {}
        for grid, methods in chosen:
            with error_context(grid.place):
                self._add_grid(replace(grid, methods=tuple(methods)))
        if not self.blocks:
            raise InputError(
                f"--only leaves no run of the study {study.name}: none has all of those values. "
                "--only filters the grid; --set gives a key a new value."
            )

    @property
    def networks(self) -> list[Network]:
        networks = (block.source.network.without_hub_column for block in self.blocks)
        return list({network.digest: network for network in networks}.values())

    @property
    def stages(self) -> list[Stage]:
        """What is still to plan and can be next. `robust` needs all its instances, so radii come first."""
        if self._radius_stages:
            return self._radius_stages
        while self._scenarios:
            for group, scenarios in fixed_hubs.scenario_groups(self._scenarios.popitem()[1]).items():
                self._robust_stages.append(self._robust_stage(group, scenarios))
        return self._robust_stages

    def later_runs(self) -> Iterator[tuple[str, MethodConfig, int]]:
        """The most runs that are still to plan, by problem and config."""
        yield from (bound for stage in self.stages for bound in stage.at_most)
        if self._radius_stages:  # each scenario may bring a set of its own, for all the others
            for key, config in self._robust_configs.items():
                size = len(self._scenarios.get(key[:2], ())) + self._later_scenarios[key]
                yield key[1], config, size * (size - 1)

    def advance(self, outcome_of: Callable[[Job], Outcome | None]) -> bool:
        """Plan each stage whose needs have all ended. Says whether there was one."""
        stages, advanced = self.stages, False
        for stage in list(stages):
            outcomes = [outcome for job in stage.needs if (outcome := outcome_of(job)) is not None]
            if len(outcomes) == len(stage.needs):
                stages.remove(stage)
                advanced = True
                try:
                    stage.add(outcomes)
                except InputError as error:
                    self.left_out.append(str(error))
        return advanced

    def jobs(self, longest_first: bool = True, chosen: Mapping[int, bytes] | None = None) -> Iterator[Job]:
        """Each run once, however many grids hold it.

        A block whose index is in `chosen` has a byte there for each of its runs, and gives only those whose
        byte is set. No run may be set twice.
        """
        order = self.by_effort() if longest_first else range(len(self.blocks))
        chosen = chosen or {}
        # Each method's longest run leads. A broken method then shows at once, and on a fresh install the
        # workers compile different methods instead of waiting for each other.
        leaders: dict[tuple[str, str], Job] = {}
        for index in order if longest_first else ():
            if first := next(self._of(self.blocks[index], chosen.get(index)), None):
                leaders.setdefault(first.group, first)
        yield from leaders.values()
        seen = {job.run_id for job in leaders.values()}
        for index in order:
            for job in self._of(self.blocks[index], chosen.get(index)):
                if job.run_id not in seen:
                    if index not in chosen:
                        seen.add(job.run_id)
                    yield job

    def by_effort(self) -> list[int]:
        """The indices of the blocks, those with the longest runs first."""
        return sorted(range(len(self.blocks)), key=lambda index: -self.blocks[index].effort)

    def identities(self, block: Block, case: Case) -> list[tuple[str, str, int]]:
        """The id, slot and seed of each of a block's runs on `case`."""
        timed_by, seed = self._timed_by(block, case), self.study.seed
        return [identify(case, block.config, k, seed, self.label, timed_by) for k in range(block.repeats)]

    def _of(self, block: Block, chosen: bytes | None = None) -> Iterator[Job]:
        if chosen is not None and 1 not in chosen:
            return
        size = block.repeats
        for place, case in enumerate(block.cases):
            repeats: Iterable[int] = range(size)
            if chosen is not None:
                repeats = compress(repeats, chosen[place * size : (place + 1) * size])
            timed_by = self._timed_by(block, case)
            for repeat in repeats:
                yield Job.of(case, block.config, repeat, self.study.seed, self.label, timed_by)

    def _timed_by(self, block: Block, case: Case) -> tuple[str, ...]:
        return tuple(sorted({run[0] for other in block.timed_by for run in self.identities(other, case)}))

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

    def _add_grid(self, grid: Grid) -> None:
        configs = [(entry, config) for entry in grid.methods for config in expand_configs(self.study, entry)]
        for source in self._sources(grid):
            if radii.has_radii(grid):
                self._add_centers(grid, source, configs)
            else:
                self._add_cases(grid, source, configs, Cases(grid, source, self._keep))

    def _sources(self, grid: Grid) -> Iterator[Source]:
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
            yield Source(network, spec.model_dump(mode="json", exclude_none=True) | {"n": network.n})

    def _add_cases(self, grid: Grid, source: Source, configs: Configs, cases: Cases) -> None:
        first = [
            (entry, Block.of(source, cases, entry, config)) for entry, config in configs if not entry.mean_of
        ]
        self.blocks += (block for _, block in first)
        for entry, config in configs:
            if entry.mean_of:
                timers = tuple(block for other, block in first if _times(other, entry.mean_of))
                self.blocks.append(Block.of(source, cases, entry, config, timers))
        scenarios = self._scenarios_of(grid, source, configs, cases)
        self._add_pairings(_baselines(grid, scenarios))
        if grid.robust:
            self._scenarios[grid.number, grid.problem.name] += scenarios

    def _scenarios_of(self, grid: Grid, source: Source, configs: Configs, cases: Cases) -> list[Scenario]:
        if not (grid.baseline or grid.robust):
            return []
        if any(case.is_front for case in cases):
            raise InputError("baseline and robust compare single designs, not fronts. Give epsilon a number.")
        chosen = fixed_hubs.choose_method(configs)
        if chosen is None and not self._filter.wanted:
            raise InputError('baseline and robust need a method that can keep given hubs. Add "exact".')
        return [Scenario(source, case, *chosen) for case in cases] if chosen else []

    def _add_pairings(self, pairings: Iterable[Pairing]) -> None:
        for pairing in pairings:
            self.pairings.append(pairing)
            scenario = pairing.scenario
            entry = replace(scenario.entry, repeats=None)
            self.blocks.append(Block.of(scenario.source, [pairing.fixed], entry, scenario.config))

    def _add_centers(self, grid: Grid, source: Source, configs: Configs) -> None:
        """Plan the centres that the grid's radii come from, and a stage for the grid itself."""
        centers: dict[str, Case] = {}

        def note_center(radius: Radius, values: Mapping[str, Any]) -> float:
            center = radii.center_of(grid, source, radius, values)
            centers[center.instance_id] = center
            return 1.0

        def add(outcomes: Sequence[Outcome]) -> None:
            optima = {}
            for center, outcome in zip(centers.values(), outcomes, strict=True):
                if outcome["status"] == "optimal":
                    optima[center.instance_id] = outcome["objective"]
                else:
                    self.left_out.append(
                        f"{center.problem_name} {canonical({**center.network_keys, **center.params})} ended "
                        f"as {outcome['status']}, not optimal, so the runs that take their beta from it "
                        "were left out. Raise time_limit, or give beta a number."
                    )

            def beta_of(radius: Radius, values: Mapping[str, Any]) -> float | None:
                optimum = optima.get(radii.center_of(grid, source, radius, values).instance_id)
                return None if optimum is None else optimum * radius.times

            with error_context(grid.place):
                self._add_cases(grid, source, configs, Cases(grid, source, True, beta_of))

        trial = Cases(grid, source, True, note_center)
        scenarios = self._scenarios_of(grid, source, configs, trial)
        size, problem = len(list(trial)), grid.problem.name
        at_most = [(problem, config, size * (entry.repeats or 1)) for entry, config in configs]
        at_most += [(problem, pairing.scenario.config, 1) for pairing in _baselines(grid, scenarios)]
        if grid.robust and scenarios:
            key = (grid.number, problem, scenarios[0].config.method)
            self._later_scenarios[key] += size
            self._robust_configs[key] = scenarios[0].config
        entry = radii.center_method()
        block = Block.of(source, list(centers.values()), entry, next(expand_configs(self.study, entry)))
        self.blocks.append(block)
        self._radius_stages.append(Stage(list(self._of(block)), add, at_most))

    def _robust_stage(self, group: str, scenarios: Sequence[Scenario]) -> Stage:
        def add(outcomes: Sequence[Outcome]) -> None:
            best = [outcome["hubs"] or () for outcome in outcomes]
            self._add_pairings(list(fixed_hubs.robust_pairings(group, scenarios, best)))

        needs = [Job.of(one.case, one.config, 0, self.study.seed, self.label, ()) for one in scenarios]
        others = len(scenarios) - 1
        return Stage(needs, add, [(one.case.problem_name, one.config, others) for one in scenarios])


def _baselines(grid: Grid, scenarios: Sequence[Scenario]) -> list[Pairing]:
    with error_context("baseline"):
        return [
            pairing for hubs in grid.baseline for pairing in fixed_hubs.baseline_pairings(scenarios, hubs)
        ]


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
