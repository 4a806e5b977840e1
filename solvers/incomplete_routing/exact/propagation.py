"""Fix the design variables that other fixings imply."""

import numpy as np

from hubsweep.solvers.incomplete_routing.exact.design_variables import FIXED_0, FIXED_1, FREE, Fixings, planes
from hubsweep.solvers.incomplete_routing.problem_data import ProblemData


def propagate(data: ProblemData, fixed: Fixings) -> bool:
    """Fix what follows from `fixed`, in place. False if no design agrees with it."""
    n = len(data.distance)
    hubs, links, spokes = planes(fixed, n)
    while True:
        before = fixed.copy()
        built_links, built_spokes = links == FIXED_1, spokes == FIXED_1
        # A hub link joins two hubs and a spoke a non-hub to a hub. So a built link decides which of its
        # ends are hubs, and that decision excludes the links of the other kind.
        is_hub = built_links.any(axis=0) | built_links.any(axis=1) | built_spokes.any(axis=0)
        is_hub |= (spokes == FIXED_0).all(axis=1)  # a non-hub needs a spoke
        no_hub = (hubs == FIXED_0) | built_spokes.any(axis=1)
        if data.spoke_at_every_node:
            no_hub |= (spokes == FIXED_0).all(axis=0)
        if (is_hub & no_hub).any() or (~no_hub).sum() < 2 or is_hub.sum() > data.most_hubs:
            return False
        links[no_hub] = links[:, no_hub] = spokes[is_hub] = spokes[:, no_hub] = FIXED_0
        hubs[is_hub] = FIXED_1
        if data.single:
            if (built_spokes.sum(axis=1) > 1).any():
                return False
            spokes[built_spokes.any(axis=1)[:, None] & ~built_spokes] = FIXED_0
        if data.tree and not _forbid_cycles(links):
            return False
        if (fixed == before).all():
            return True


def _forbid_cycles(links: Fixings) -> bool:
    """A tree has no cycle: fix to 0 each link that would complete one. False if the built links hold one."""
    part = np.arange(len(links))
    for k, m in np.argwhere(np.triu(links == FIXED_1, 1)).tolist():
        if part[k] == part[m]:
            return False
        part[part == part[m]] = part[k]
    links[np.triu(part[:, None] == part, 1) & (links == FREE)] = FIXED_0
    return True
