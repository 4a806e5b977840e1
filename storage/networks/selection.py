"""Which nodes `keep` and `top` leave."""

from collections.abc import Sequence

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.notes import Notes, listed
from hubsweep.storage.networks.spec import NetworkSpec


def select(
    names: Sequence[str], flow: Floats, open_hubs: Sequence[int], spec: NetworkSpec, notes: Notes
) -> Ints:
    """In their order. `flow` is what each node sends and receives. Of equals, `top` keeps the earlier."""
    if not spec.selects:
        return np.arange(len(names))
    if not flow.any():
        raise InputError(f'network "{spec.network}" has no flow, so keep and top leave no node. Remove them.')
    kept = np.sort(np.argsort(-flow, kind="stable")[: np.count_nonzero(flow)][: spec.top])
    if spec.top is None:  # a hub of today may only pass flow on
        kept = np.union1d(kept, np.array(open_hubs, np.int64))
    elif lost := [names[k] for k in np.setdiff1d(np.array(open_hubs, np.int64), kept)]:
        notes.warnings.append(f'top = {spec.top} drops {listed(lost)}, which the column "hub" marks open.')
    notes.facts.append(f"Kept {len(kept):,} of {len(names):,} nodes, and the flows between them.")
    return kept
