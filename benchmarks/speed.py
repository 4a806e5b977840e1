"""`exact` against `milp`, and `exact` on large networks. Needs the CAB and AP data, and a quiet machine.

    python benchmarks/speed.py [bench|large|STUDY.toml] [--store DIR] [--only KEY=VALUE]...

The studies in `benchmarks/proofs/` hold hard cases like those of `large`, with other values.
Each run has one core. The store keeps finished runs, so the benchmark resumes; delete it to measure anew.
"""

import argparse
import sys

import hubsweep
from hubsweep.cli.output import print_table

RUNS = "runs JOIN study_runs USING (run_id) WHERE study = '{study}'"

# A run that was stopped counts at its limit. `exact` takes the median of its repeats.
RATIOS = """
WITH timed AS (
    SELECT problem, network, n, instance_id, method, bool_and(status = 'optimal') AS proved,
           median(CASE WHEN status = 'optimal' THEN seconds ELSE time_limit END) AS seconds
    FROM {runs} GROUP BY ALL
)
SELECT problem, upper(network) || n AS size, count(*) AS instances,
       sum(e.proved::INT) AS "exact proved", printf('%.4f', geomean(e.seconds)) AS "exact s",
       sum(m.proved::INT) AS "milp proved", printf('%.1f', geomean(m.seconds)) AS "milp s",
       printf('%,d', round(geomean(m.seconds / e.seconds))::BIGINT) AS ratio
FROM (FROM timed WHERE method = 'exact') e
JOIN (FROM timed WHERE method = 'milp') m USING (problem, network, n, instance_id)
GROUP BY problem, network, n ORDER BY problem, n
"""

# The points of a front are one run.
SIZES = """
WITH whole AS (
    SELECT problem, network, n, p, periods, bool_and(status = 'optimal') AS proved, sum(seconds) AS seconds,
           max(gap) AS gap, max(peak_memory) AS memory, max(len(hubs)) AS hubs
    FROM {runs} AND method = 'exact' GROUP BY problem, network, n, p, periods, coalesce(front_id, run_id)
)
SELECT problem, upper(network) || n AS size, p, periods, count(*) AS runs, sum(proved::INT) AS proved,
       max(hubs) AS "most hubs", printf('%.3g', median(seconds)) AS "median s",
       printf('%.3g', max(seconds)) AS "longest s", printf('%.2f%%', 100 * max(gap)) AS "worst gap",
       (max(memory) / 1e6)::INT AS "peak MB"
FROM whole GROUP BY problem, network, n, p, periods ORDER BY problem, n, p, periods
"""

# Runs that took a second or more, one by one.
HARD = """
SELECT problem, regexp_replace(params::TEXT, '["{{}}]', '', 'g') AS keys, status, len(hubs) AS hubs,
       printf('%.3g', seconds) AS s, printf('%.3g', cpu_seconds) AS "CPU s",
       printf('%.2f%%', 100 * gap) AS gap, (peak_memory / 1e6)::INT AS MB
FROM {runs} AND seconds >= 1 AND front_id IS NULL ORDER BY problem, n, seconds
"""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", default="bench")
    parser.add_argument("--store", default="build/bench")
    parser.add_argument("--only", action="append")
    arguments = parser.parse_args()
    dry = hubsweep.dry_run(arguments.study, arguments.store, only=arguments.only)
    print(f"{dry.to_do} runs to do; at worst {dry.core_hours:.1f} core-hours.", file=sys.stderr)
    result = hubsweep.run(arguments.study, arguments.store, only=arguments.only)
    runs = RUNS.format(study=result.study.replace("'", "''"))
    for sql in (RATIOS, SIZES) if arguments.study == "bench" else (SIZES, HARD):
        table = hubsweep.query(sql.format(runs=runs), arguments.store)
        print_table(table.column_names, [list(row.values()) for row in table.to_pylist()])
        print()
    print(f"Report: {result.report}")
    return 0 if result.ok else 1


if __name__ == "__main__":
    sys.exit(main())
