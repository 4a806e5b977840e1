"""Fit a ranking of the nodes to the sites."""

import numpy as np

from hubsweep.solvers.core.arrays import Ints
from hubsweep.solvers.core.sites import Sites


def open_first(sites: Sites, order: Ints) -> Ints:
    """The open hubs, then the other nodes of `order` that may be hubs, in that order.

    Any beginning of the result that is as long as `sites.open` is a hub set that obeys the sites.
    """
    return np.concatenate([sites.open, order[sites.allowed[order] & ~sites.is_open[order]]])
