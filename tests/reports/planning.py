"""A planner's study with real designs, as a sweep with a baseline and `robust` would store it."""

from dataclasses import replace
from itertools import combinations

import pyarrow as pa

from hubsweep.grids.planning.fixed_hubs_table import NAME, SCHEMA
from hubsweep.solvers.core.sites import joined
from hubsweep.solvers.hub_median import PROBLEM, MedianDesign
from hubsweep.storage.networks import NetworkSpec, load_network
from tests.reports.rows import STUDY, run, store_of

NAMES = ("</script><b>", "<!--<script>", "Madrid", "<img src=x>", "$$東京$$", "Warsaw")
TODAY = (2, 5)
SCALES = (0.2, 1.0, 5.0)


def pair(role, free, hubs, fixed, group="group"):
    ids = {"instance_id": free["instance_id"], "fixed_instance_id": fixed["instance_id"]}
    return {"role": role, "scenario_group": group, "hubs": list(hubs), **ids}


def with_pairs(store, pairs, study=STUDY):
    store.write_table(NAME, study, pa.Table.from_pylist(pairs, SCHEMA))
    return store


def network_at(scale):
    return replace(load_network(NetworkSpec(network="demo", n=len(NAMES), flow_scale=scale)), names=NAMES)


def score(scale, hubs):
    instance = PROBLEM.instance(network_at(scale), PROBLEM.params(allocation="multiple"))
    return PROBLEM.score(instance, MedianDesign(hubs=hubs))


def best_hubs(scale):
    sets = (hubs for size in range(1, len(NAMES) + 1) for hubs in combinations(range(len(NAMES)), size))
    return min(sets, key=lambda hubs: score(scale, hubs).objective)


def planners_store(folder):
    best = {scale: best_hubs(scale) for scale in SCALES}
    rows, pairs = [], []
    for scale in SCALES:
        rows.append(free := _solved(scale, best[scale], fixed=False))
        for role, hubs in (("baseline", TODAY), *(("robust", hubs) for hubs in best.values())):
            if hubs != best[scale]:
                rows.append(_solved(scale, hubs, fixed=True))
            pairs.append(
                pair(role, free, [NAMES[k] for k in hubs], free if hubs == best[scale] else rows[-1])
            )
    store = with_pairs(store_of(folder, rows), pairs)
    for scale in SCALES:
        store.put_network(network_at(scale))
    return store


def _solved(scale, hubs, fixed):
    names = [NAMES[k] for k in hubs]
    keys = {"network": "mine", "allocation": "multiple", "fixed_costs": True}
    keys |= {"flow_scale": scale} if scale != 1 else {}
    keys |= {"hubs": joined(names)} if fixed else {}
    stored = {"network_id": network_at(scale).digest, "solution": MedianDesign(hubs=hubs).to_json(NAMES)}
    objective = score(scale, hubs).objective
    return run("exact", 0, objective, "optimal", keys=keys, problem=PROBLEM.name, **stored) | {"hubs": names}
