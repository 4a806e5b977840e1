"""The temporary tables that every statistic of one study is computed from."""

import json
import re
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import duckdb
import pyarrow as pa

from hubsweep.reports.tables.configurations import Configuration, as_table, name_configurations
from hubsweep.solvers.core.evaluation.verdict import CLAIM_TOLERANCE, FAILED, OPTIMALITY_GAP
from hubsweep.solvers.core.front import BUDGET
from hubsweep.solvers.core.parameters import AXES
from hubsweep.storage.networks import NetworkSpec

Row = dict[str, Any]

ROUNDING_NOISE = 1e-12
"""Two designs whose objectives are this close, relatively, differ only by the order of a sum."""

# The runs, with their traces, must stream past the small side of each join and never be held in memory.
# DuckDB cannot tell from the files which side that is, so joins run as written. Threads cost memory too.
_AS_WRITTEN = """
SET disabled_optimizers = 'join_order,build_side_probe_side';
SET threads = least(current_setting('threads'), 4);
"""

# Runs that were done under other limits than the study's, and that answer for it since they fit in those.
_REUSED = """
CREATE TEMP TABLE reused AS
SELECT DISTINCT ON (run_id) run_id, planned_options, planned_time_limit, planned_front_id
FROM study_runs WHERE study = ? AND planned_options IS NOT NULL
"""

# A sweep writes `fixed_hubs` only for a study with a baseline or with `robust`, so the view may be missing.
_FIXED_PAIRS = """
CREATE TEMP TABLE fixed_pairs
    (role TEXT, scenario_group TEXT, instance_id TEXT, hubs TEXT[], fixed_instance_id TEXT)
"""
_HAS_FIXED_HUBS = "FROM duckdb_views() WHERE view_name = 'fixed_hubs'"
_FILL_FIXED_PAIRS = """
INSERT INTO fixed_pairs
SELECT DISTINCT role, scenario_group, instance_id, hubs, fixed_instance_id FROM fixed_hubs WHERE study = ?
"""

_CONSTANTS = {
    "OPTIMALITY_GAP": repr(OPTIMALITY_GAP),
    "CLAIM_TOLERANCE": repr(CLAIM_TOLERANCE),
    "ROUNDING_NOISE": repr(ROUNDING_NOISE),
    "FAILED": repr(FAILED),
    "NOT_IN_FAMILY": json.dumps(dict.fromkeys([*NetworkSpec.model_fields, BUDGET])),
    "BUDGET": BUDGET,
    "AXES": ", ".join(AXES),
    "AXES_WITHOUT_BUDGET": ", ".join(axis for axis in AXES if axis != BUDGET),
    "ANY_VALUE_OF_AXES": ", ".join(f"any_value({axis}) AS {axis}" for axis in AXES),
}


@dataclass(frozen=True)
class Workspace:
    """A connection with the temporary tables of `sql/prepare.sql` and `sql/score.sql`."""

    connection: duckdb.DuckDBPyConnection
    configurations: list[Configuration]

    def table(self, query: str, *parameters: object) -> pa.Table:
        return self.connection.sql(query, params=parameters or None).to_arrow_table()

    def rows(self, query: str, *parameters: object) -> list[Row]:
        rows: list[Row] = self.table(query, *parameters).to_pylist()
        return rows

    def of_problem(self, problem: str) -> list[Configuration]:
        return [entry for entry in self.configurations if entry.problem == problem]


def sql(name: str) -> str:
    """The text of `sql/NAME.sql`, with our own constants filled in. Users' text goes in as parameters."""
    text = files(__package__).joinpath(f"sql/{name}.sql").read_text(encoding="utf-8")
    return re.sub(r"@([A-Z_]+)", lambda found: _CONSTANTS[found[1]], text)


def prepare(connection: duckdb.DuckDBPyConnection, study: str) -> Workspace:
    connection.execute(
        "CREATE TEMP TABLE planned AS SELECT DISTINCT run_id FROM study_runs WHERE study = ?", [study]
    )
    connection.execute(_REUSED, [study])
    connection.execute(_FIXED_PAIRS)
    if connection.execute(_HAS_FIXED_HUBS).fetchall():
        connection.execute(_FILL_FIXED_PAIRS, [study])
    connection.execute(_AS_WRITTEN)
    connection.execute(sql("prepare"))
    found = Workspace(connection, []).rows("FROM config_keys")
    configurations = name_configurations(found)
    connection.register("configs", as_table(configurations))
    connection.execute(sql("score"))
    connection.execute(sql("what_if/fixed_results"))
    connection.execute(sql("integrals"))
    connection.execute("RESET disabled_optimizers")
    return Workspace(connection, configurations)
