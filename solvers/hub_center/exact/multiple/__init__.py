"""Multiple allocation: is there a hub set that keeps all trips below a limit? Decided by row generation.

The master asks for at most p sites that hit every covering row so far. A local search tries first
(`row_weighting`), then branch and bound (`hitting_set`). If there are no such sites the answer is no, since
each row holds for every hub set that is sought. If the master's sites leave trips too long, those trips give
rows that the sites miss (`covering_rows`), so no set comes up twice.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from hubsweep.solvers.core.arrays import Ints
from hubsweep.solvers.hub_center.exact.multiple.covering_rows import CoveringRows
from hubsweep.solvers.hub_center.exact.multiple.hitting_set import find_hitting_set
from hubsweep.solvers.hub_center.exact.multiple.row_weighting import repair
from hubsweep.solvers.hub_center.exact.search_params import SearchParams
from hubsweep.solvers.hub_center.heuristics.evaluation import Evaluation
from hubsweep.solvers.hub_center.heuristics.swap_search import filled, offer_hubs
from hubsweep.solvers.hub_center.problem_data import ProblemData, Solution
from hubsweep.solvers.search.incumbent import Incumbent


class RowGeneration:
    def __init__(self, data: ProblemData, incumbent: Incumbent[Solution], params: SearchParams) -> None:
        self.data, self.incumbent, self.params = data, incumbent, params
        self.rows = CoveringRows(data)

    def nodes(self, limit: float) -> Iterator[None]:
        """Pause at each node, and after each offer to the incumbent. Ends only if the answer is no."""
        rows, hubs = self.rows, self.incumbent.best.hubs
        self.rows = self.rows.at(limit)
        while True:
            hubs = filled(self.data, hubs)
            found = offer_hubs(self.data, self.incumbent, hubs, limit)
            yield
            self.rows.add(self._long_trips(found, limit), hubs)
            if repair(self.rows.member, self.data.is_open, repaired := hubs.copy(), self.params.repair_steps):
                hubs = repaired
                continue
            solved: Ints | None = yield from find_hitting_set(self.data, self.rows, hubs, self.params)
            if solved is None:
                self.rows = rows  # later limits are higher, and the new rows may not hold there
                return
            hubs = solved

    def _long_trips(self, found: Evaluation, limit: float) -> list[tuple[int, int]]:
        """Some trips that are too long, the longest first. Few share an end, as their rows would be alike."""
        trips: list[tuple[int, int]] = []
        uses: Counter[int] = Counter()
        for row in np.argsort(-found.length, kind="stable").tolist():
            if trips and (found.length[row] < limit or len(trips) == self.params.rows_per_round):
                break
            i, j = int(found.origin[row]), int(found.destination[row])
            if uses[i] < 2 and uses[j] < 2 and not (self.data.symmetric and (j, i) in trips):
                trips.append((i, j))
                uses.update((i, j))
        return trips
