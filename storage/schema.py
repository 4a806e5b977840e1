"""The store's tables. Columns are a public contract: add to them, never rename or remove one."""

import pyarrow as pa

from hubsweep.solvers.core.parameters import AXES

FORMAT_VERSION = 1
FORMAT_KEY = b"hubsweep.format"

_VERSIONED = {FORMAT_KEY: str(FORMAT_VERSION).encode()}
_TIME = pa.timestamp("us", tz="UTC")
_AXIS_TYPES = {str: pa.string(), int: pa.int32(), float: pa.float64()}
_TRACE_POINT = pa.struct(
    [
        ("seconds", pa.float64()),
        ("objective", pa.float64()),
        ("bound", pa.float64()),
        ("iteration", pa.int64()),
    ]
)

RUNS = pa.schema(
    [
        # Identity
        ("run_id", pa.string()),
        ("instance_id", pa.string()),
        ("network_id", pa.string()),  # `Network.digest`
        ("problem", pa.string()),
        ("method", pa.string()),
        ("method_version", pa.string()),  # declared by the method, or a hash of its source
        ("options", pa.string()),  # JSON, keys sorted, defaults filled in, with the method's own limits
        ("repeat", pa.int32()),  # from 0
        ("seed", pa.int64()),
        ("label", pa.string()),  # names a round of fresh measurements
        ("front_id", pa.string()),  # on a step of a front: the `run_id` of its step without a budget
        # Axes
        *((name, _AXIS_TYPES[kind]) for name, kind in AXES.items()),
        ("params", pa.string()),  # JSON: the network's keys and the problem's parameters
        # Answer
        ("status", pa.string()),
        ("maximise", pa.bool_()),
        ("objective", pa.float64()),
        ("second_objective", pa.float64()),
        ("bound", pa.float64()),
        ("gap", pa.float64()),
        ("verified", pa.bool_()),
        ("hubs", pa.list_(pa.string())),
        ("hub_links", pa.int32()),
        ("solution", pa.string()),  # JSON, nodes by name
        ("details", pa.string()),  # JSON: the checker's cost split and counts, and the method's own figures
        ("message", pa.string()),  # why an instance is infeasible or a run has no design
        ("next_epsilon", pa.float64()),  # the budget just below this design's cost; null if none is cheaper
        ("trace", pa.list_(_TRACE_POINT)),
        # Cost
        ("seconds", pa.float64()),
        ("cpu_seconds", pa.float64()),
        ("build_seconds", pa.float64()),
        ("peak_memory", pa.int64()),  # bytes
        ("nodes", pa.int64()),
        ("iterations", pa.int64()),
        ("time_limit", pa.float64()),
        ("memory_limit", pa.int64()),  # bytes
        ("timed_out", pa.bool_()),  # stopped by its time limit
        # Origin
        ("started_at", _TIME),
        ("host", pa.string()),
        ("cpu", pa.string()),
        ("code_version", pa.string()),
        ("solver_version", pa.string()),
        ("error", pa.string()),
    ],
    metadata=_VERSIONED,
)

STUDY_RUNS = pa.schema(
    [
        ("study", pa.string()),
        ("run_id", pa.string()),  # planned: it is in `runs` only once it has ended
        # A hash of instance, method, options, repeat and label. A run planned later for the same slot, as
        # after an edit of its method, takes the earlier one's place. A front's steps share one slot.
        ("slot", pa.string()),
        ("label", pa.string()),
        # Null unless the run had other limits than the study's: what the statistics count it under.
        ("planned_options", pa.string()),
        ("planned_time_limit", pa.float64()),
        ("planned_front_id", pa.string()),
    ],
    metadata=_VERSIONED,
)

DESIGN_HUBS = pa.schema(
    [
        ("run_id", pa.string()),
        ("period", pa.int32()),  # from 1
        ("hub", pa.string()),
        ("load", pa.float64()),
        ("capacity", pa.float64()),
        ("fixed_cost", pa.float64()),
    ],
    metadata=_VERSIONED,
)

DESIGN_LINKS = pa.schema(
    [
        ("run_id", pa.string()),
        ("period", pa.int32()),
        ("kind", pa.string()),  # `Link.kind`
        ("source", pa.string()),
        ("target", pa.string()),  # of a spoke: the hub
        ("distance", pa.float64()),
        ("flow", pa.float64()),  # both ways together
    ],
    metadata=_VERSIONED,
)

DESIGN_COSTS = pa.schema(
    [("run_id", pa.string()), ("part", pa.string()), ("value", pa.float64())], metadata=_VERSIONED
)

DESIGN_TABLES = {"design_hubs": DESIGN_HUBS, "design_links": DESIGN_LINKS, "design_costs": DESIGN_COSTS}

# Not public. The runs that the design tables hold, with what tells one attempt at a run from another.
DESIGN_INDEX = pa.schema(map(RUNS.field, ("run_id", "started_at", "objective")), metadata=_VERSIONED)

NODES = pa.schema(
    [
        ("network_id", pa.string()),
        ("position", pa.int32()),  # from 1, as SQL counts in the lists of `networks`
        ("name", pa.string()),
        *((axis, pa.float64()) for axis in ("x", "y", "lon", "lat")),
        ("outflow", pa.float64()),  # in the first period
        ("inflow", pa.float64()),
    ],
    metadata=_VERSIONED,
)
