"""How a problem and its methods present themselves to the rest of hubsweep."""

import pkgutil
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from hubsweep.solvers.core.design import Design, Panel, Score
from hubsweep.solvers.core.errors import InputError, suggest
from hubsweep.solvers.core.front import FrontRules
from hubsweep.solvers.core.network import Network
from hubsweep.solvers.core.settings import NoOptions, Settings


@dataclass(frozen=True)
class Method:
    """A function `(instance, options, run) -> Result`, named as `module:function`.

    It is imported only by the process that runs it, so that planning a study loads no solver.
    `whole_front` says that it answers `epsilon = "front"` in one run; otherwise the sweep walks the front.

    `version` is part of a run's identity: change it when the method's results or speed change. Without one,
    a hash of the package's source stands in.

    `limit_share` is the share of its time limit within which the method does not act on that limit: 1 if it
    only stops there, and 0 if it plans by it from the start. A stored run that ended within this share
    answers for other limits too. Without a `version` it is 0 if the source reads a limit.

    A method without `obeys_sites` is refused for an instance that has open or closed hubs.
    """

    name: str
    target: str
    kind: Literal["exact", "heuristic", "relaxation"]
    summary: str = ""
    options: type[Settings] = NoOptions
    whole_front: bool = False
    version: str | None = None
    limit_share: float = 1.0
    obeys_sites: bool = True

    def require_fit(self, instance: Any) -> None:
        sites = getattr(instance, "sites", None)
        if not self.obeys_sites and sites is not None and sites.restricted:
            raise InputError(
                f'the method "{self.name}" follows its paper, which picks hubs freely: it cannot obey '
                "open_hubs, closed_hubs, candidates, hubs or a column hub. Use another, such as exact."
            )

    def load(self) -> Callable[..., object]:
        function: Callable[..., object] = pkgutil.resolve_name(self.target)
        return function


@dataclass(frozen=True)
class Problem:
    """A hub location problem.

    - `instance(network, params)` raises `InputError` if the two do not fit. It runs for every instance
      while a study is planned, so it derives nothing costly. Instances have `.network` and `.params`.
    - `check(instance, design)` raises `InvalidDesign`, and shares no code with any method. Call it
      through `score`.
    - `panels(instance, design)` gives one panel a period; `pairs`, if any, a row for each pair of nodes.
    - `example` holds the keys, `n` included, of a tiny feasible instance on the `demo` network.
    """

    name: str
    summary: str
    params: type[Settings]
    instance: Callable[[Network, Any], Any]
    design: type[Design]
    check: Callable[[Any, Any], Score]
    panels: Callable[[Any, Any], tuple[Panel, ...]]
    methods: tuple[Method, ...]
    example: Mapping[str, object] = field(default_factory=dict)
    maximise: bool = False
    pairs: Callable[[Any, Any], Iterable[Mapping[str, float | str]]] | None = None
    front: FrontRules | None = None

    def score(self, instance: Any, design: Design) -> Score:
        """Check `design`, or raise `InvalidDesign`. Every accepted design passes through here."""
        return self.check(instance, design)

    def method(self, name: str) -> Method:
        for method in self.methods:
            if method.name == name:
                return method
        known = [method.name for method in self.methods]
        raise InputError(f'unknown method "{name}" for {self.name}. {suggest(name, known)}')
