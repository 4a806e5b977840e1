"""`exact`: branch and bound on hub sets, then on links, with row generation.

1. For p = 1, 2, ... search all designs with p hubs (`fixed_cardinality`). Hubs must be connected, so p or
   more cost at least p hubs and p - 1 links. That is the lower bound (`_BranchAndBound.solve`, below).
2. Relaxation: only trips among the hubs and a few active nodes must be covered, that is, within the radius.
   Leaving out constraints loses no design. A network that passes is tested on all nodes
   (`candidate_network`); if it fails, nodes that show this become active (`row_generation`).
3. Hubs (`hub_search`): an uncovered pair needs a new hub from its candidate set. Branch on the smallest set,
   and prune if more sets are disjoint than hubs remain to be chosen.
4. Links (`link_search`): fix one link to 1 or 0, from the smallest cut of an uncovered trip. Prune if the
   links cannot beat the incumbent, or if all free links together fail: a link never lengthens a trip.
5. `coverage` tests given hubs and links; for single allocation, by constraint propagation and backtracking.
6. A large neighbourhood search (`lns`) gets a share of the effort, so that a stopped run has a good design.

Every hub set begins with the open hubs, and only candidates join them or lie on routes.
"""

import math
from dataclasses import replace

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.incomplete_cover.exact.candidate_network import Solution, design_of, fully_linked
from hubsweep.solvers.incomplete_cover.exact.coverage import NO
from hubsweep.solvers.incomplete_cover.exact.fixed_cardinality import FixedCardinalitySearch
from hubsweep.solvers.incomplete_cover.exact.lns import LargeNeighbourhoodSearch
from hubsweep.solvers.incomplete_cover.exact.row_generation import Relaxation
from hubsweep.solvers.incomplete_cover.exact.search_params import SearchParams
from hubsweep.solvers.incomplete_cover.instance import Instance
from hubsweep.solvers.incomplete_cover.presolve import (
    needs_allocation,
    no_allocation,
    prove_infeasible,
    shortest_trips,
)
from hubsweep.solvers.search.incumbent import Incumbent

DEFAULT_PARAMS = SearchParams()


def solve(instance: Instance, options: NoOptions, run: Run, params: SearchParams = DEFAULT_PARAMS) -> Result:
    shortest = shortest_trips(instance)
    return prove_infeasible(instance, shortest) or _BranchAndBound(instance, shortest, run, params).solve()


class _BranchAndBound:
    def __init__(self, instance: Instance, shortest: Floats, run: Run, params: SearchParams) -> None:
        self.instance, self.run, self.params = instance, run, params
        self.incumbent: Incumbent[Solution] = Incumbent(run, design_of)
        self.relaxation = Relaxation(instance, shortest, params)
        self.lns: LargeNeighbourhoodSearch | None = None
        self.effort = self.nodes = 0

    def solve(self) -> Result:
        incumbent, bound, sites = self.incumbent, math.inf, self.instance.sites
        if needs_allocation(self.instance) and self._full_network_fails():
            return no_allocation(self.instance)
        for size in range(max(1, len(sites.open)), len(sites.candidates) + 1):
            # No design with fewer hubs beats the incumbent, and it takes a tree to connect this many or more.
            lower_bound = self.instance.cost(size, size - 1)
            if lower_bound >= incumbent.upper_bound:
                break
            self.run.report_bound(lower_bound)
            if not self._search(size):
                bound = lower_bound
                break
        if incumbent.solution is None and bound == math.inf:
            return replace(no_allocation(self.instance), nodes=self.nodes)
        return Result(
            incumbent.design,
            incumbent.objective,
            min(bound, incumbent.upper_bound),
            nodes=self.nodes,
            details={"watched_nodes": len(self.relaxation.data.active)},
        )

    def _full_network_fails(self) -> bool:
        """Whether a short search proves that all candidates and links do not suffice. Then none do."""
        data = self.relaxation.data
        data = data._replace(
            allocation_node_limit=self.params.full_network_effort * data.allocation_node_limit
        )
        network = fully_linked(data, self.instance.sites.candidates)
        return network.covers(network.all_nodes) == NO

    def _search(self, size: int) -> bool:
        """Find the best design with `size` hubs, if it beats the incumbent. False if time runs out."""
        search = FixedCardinalitySearch(self.relaxation, size, self.instance.sites.open.tolist())
        finished = False
        while not finished and not self.run.expired:
            budget = self.instance.most_links(size, self.incumbent.upper_bound)
            if budget >= size - 1 and (found := search.advance(budget)):
                self.incumbent.offer(found, self.instance.cost(size, found.links))
            finished = search.exhausted or self.instance.cost(size, size - 1) >= self.incumbent.upper_bound
            if not finished:
                self._improve(self.effort + search.effort)
        self.effort += search.effort
        self.nodes += search.nodes
        return finished

    def _improve(self, effort: int) -> None:
        """The LNS gets as much effort as the branch and bound while it gains, and a fifth once it stalls."""
        if effort < self.params.lns_delay:
            return
        if self.lns is None:
            relaxation = Relaxation(self.instance, self.relaxation.shortest, self.params)
            self.lns = LargeNeighbourhoodSearch(self.instance, self.run, self.incumbent, relaxation)
        share = min(effort, effort // 5 + 3 * self.lns.effort_at_last_gain)
        while self.lns.effort <= share and not self.run.expired:
            self.lns.step()
