"""One run, before it is run: an instance, a way to solve it, and the hashes that identify it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any

from hubsweep.grids.planning.identity.hashing import canonical, digest
from hubsweep.grids.planning.identity.own_code import OwnCode
from hubsweep.solvers.core.front import BUDGET, asks_for_front
from hubsweep.solvers.core.network import Network
from hubsweep.solvers.core.problem import Problem
from hubsweep.solvers.registry import get_problem


@dataclass(frozen=True, slots=True)
class Case:
    """An instance. `params` is `Settings.identity`; `network_keys` say where `network` came from."""

    problem_name: str
    network: Network
    network_keys: Mapping[str, Any]
    params: Mapping[str, Any]
    instance_id: str

    @staticmethod
    def of(problem: str, network: Network, keys: Mapping[str, Any], params: Mapping[str, Any]) -> "Case":
        return Case(problem, network, keys, params, digest(problem, network.digest, canonical(params)))

    @property
    def problem(self) -> Problem:
        return get_problem(self.problem_name)

    @property
    def is_front(self) -> bool:
        return asks_for_front(self.params)

    def with_budget(self, budget: float | None) -> "Case":
        return Case.of(self.problem_name, self.network, self.network_keys, {**self.params, BUDGET: budget})

    def instance(self) -> Any:
        problem = self.problem
        return problem.instance(self.network, problem.params.parse(self.params, problem.name))


@dataclass(frozen=True, slots=True)
class MethodConfig:
    """A method with its options and limits. `shown` is the `options` column: the options and own limits."""

    method: str
    version: str
    options: Mapping[str, Any]
    shown: str
    time_limit: float
    memory_limit: int
    code: OwnCode | None = None
    whole_front: bool = False
    limit_share: float = 1.0


@dataclass(frozen=True, slots=True)
class Job:
    """A run to do.

    `timed_by` holds the runs whose mean time is its limit. The last three fields place it on a front (see
    `fronts.py`): `front_id` is the run without a budget, and the walk from this step ends at the budget
    `walk_end`, where another walk began. The ids of the steps come from `planned_front`, which differs from
    `front_id` if a run under other limits answers that.
    """

    run_id: str
    slot: str
    case: Case
    config: MethodConfig
    repeat: int
    seed: int
    label: str | None = None
    timed_by: tuple[str, ...] = ()
    front_id: str | None = None
    walk_end: float | None = None
    planned_front: str | None = None

    @staticmethod
    def of(
        case: Case,
        config: MethodConfig,
        repeat: int,
        study_seed: int,
        label: str | None,
        timed_by: tuple[str, ...],
    ) -> "Job":
        run_id, slot, seed = identify(case, config, repeat, study_seed, label, timed_by)
        front_id = run_id if case.is_front else None
        if front_id and not config.whole_front:
            case = case.with_budget(None)
        return Job(run_id, slot, case, config, repeat, seed, label, timed_by, front_id, None, front_id)

    @property
    def group(self) -> tuple[str, str]:
        return self.case.problem_name, self.config.method

    def __reduce__(self) -> tuple[type["Job"], tuple[Any, ...]]:
        """Several times as fast as a frozen dataclass's own pickling."""
        return Job, _FIELDS_OF(self)


_FIELDS_OF = attrgetter(*(field.name for field in fields(Job)))


def identify(
    case: Case,
    config: MethodConfig,
    repeat: int,
    study_seed: int,
    label: str | None,
    timed_by: tuple[str, ...],
) -> tuple[str, str, int]:
    """A run's id, slot and seed.

    The limit of an equal-time run enters its identity as `timed_by`, so it is known in advance.
    """
    seed = int(digest(str(study_seed), case.instance_id, str(repeat), length=8), 16) // 2
    who = (case.instance_id, config.method, config.shown, str(repeat), label or "")
    limits = (*(timed_by or [repr(config.time_limit)]), str(config.memory_limit))
    return digest(*who, config.version, str(seed), *limits), digest(*who), seed
