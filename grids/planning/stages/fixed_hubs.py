"""Instances solved again with given hubs: those of a `baseline`, and for `robust` each other's best."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from hubsweep.grids.planning.blocks import Source
from hubsweep.grids.planning.identity.hashing import digest
from hubsweep.grids.planning.job import Case, MethodConfig
from hubsweep.grids.spec.study import MethodEntry
from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.sites import SITE_KEYS, joined


@dataclass(frozen=True)
class Scenario:
    """A free instance, and the method that solves it for this purpose."""

    source: Source
    case: Case
    entry: MethodEntry
    config: MethodConfig

    def allows(self, hubs: frozenset[str]) -> bool:
        """Whether these hubs obey its site keys."""
        if not any(self.case.params.get(key) for key in SITE_KEYS):
            return True
        names, sites = self.case.network.names, self.case.instance().sites
        return {names[k] for k in sites.open} <= hubs <= {names[k] for k in sites.candidates}

    def with_hubs(self, hubs: str) -> Case:
        """Exactly these hubs take the place of the instance's own site keys and of its `p`."""
        keys = {key: value for key, value in self.case.params.items() if key not in (*SITE_KEYS, "p")}
        return self.source.case(self.case.problem, keys | {"hubs": hubs}, [self.entry])


@dataclass(frozen=True)
class Pairing:
    """A row of the table `fixed_hubs`. `fixed` is the scenario's own instance if `hubs` are its best."""

    role: Literal["baseline", "robust"]
    group: str
    scenario: Scenario
    hubs: tuple[str, ...]
    fixed: Case


def choose_method(
    configs: Sequence[tuple[MethodEntry, MethodConfig]],
) -> tuple[MethodEntry, MethodConfig] | None:
    """A grid's best method for fixed hubs: `exact`, else another that proves, else any that gives designs."""

    def rank(entry: MethodEntry) -> tuple[bool, bool]:
        return entry.name != "exact", entry.method is None or entry.method.kind != "exact"

    usable = [
        (entry, config)
        for entry, config in configs
        if not entry.mean_of
        and (not entry.method or (entry.method.kind != "relaxation" and entry.method.obeys_sites))
    ]
    return min(usable, key=lambda pair: rank(pair[0]), default=None)


def baseline_pairings(scenarios: Sequence[Scenario], hubs: str) -> Iterator[Pairing]:
    for scenario in scenarios:
        fixed = scenario.with_hubs(hubs)
        if not fixed.params.get("hubs"):
            raise InputError('name at least one hub, as in "Lyon/Ghent".')
        names = tuple(fixed.network.names[k] for k in fixed.instance().sites.open)
        yield Pairing("baseline", "", scenario, names, fixed)


def scenario_groups(scenarios: Sequence[Scenario]) -> dict[str, list[Scenario]]:
    """The scenarios that share their nodes and `p`, each once, under a name for the group."""
    groups: defaultdict[object, dict[str, Scenario]] = defaultdict(dict)
    for scenario in scenarios:
        case = scenario.case
        groups[frozenset(case.network.names), case.params.get("p")][case.instance_id] = scenario
    named = {}
    for group in groups.values():
        case = next(iter(group.values())).case
        p = "" if case.params.get("p") is None else f", p = {case.params['p']}"
        named[f"{case.problem_name}, {case.network.n} nodes{p} ({digest(*sorted(group), length=6)})"] = [
            *group.values()
        ]
    return named


def robust_pairings(
    group: str, scenarios: Sequence[Scenario], best: Sequence[Sequence[str]]
) -> Iterator[Pairing]:
    """Each of the scenarios' `best` hub sets with each scenario.

    A design that changes its hubs over the periods has more than `p` in all, and is no such set. Nor is
    one that a scenario's site keys forbid: its worst loss is unbounded, and a run with it would show a gain.
    """
    p = scenarios[0].case.params.get("p")
    sets = {frozenset(hubs): tuple(hubs) for hubs in best if hubs and (type(p) is not int or len(hubs) == p)}
    barred = [members for members in sets if not all(one.allows(members) for one in scenarios)]
    if barred:
        logging.getLogger("hubsweep").warning(
            "robust, %s: %d of the %d best hub sets, such as %s, break the site keys of another scenario, "
            "and are left out.",
            *(group, len(barred), len(sets), joined(sets[barred[0]])),
        )
    for members, hubs in sets.items():
        if members in barred:
            continue
        for scenario, own in zip(scenarios, best, strict=True):
            fixed = scenario.case if frozenset(own) == members else scenario.with_hubs(joined(hubs))
            yield Pairing("robust", group, scenario, hubs, fixed)
