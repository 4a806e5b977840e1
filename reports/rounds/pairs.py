"""The runs that two rounds both have, and what became of each answer."""

from collections.abc import Sequence

from duckdb import DuckDBPyConnection

from hubsweep.solvers.core.evaluation.verdict import CLAIM_TOLERANCE, FAILED, OPTIMALITY_GAP

QUIET_ROUNDS = 3
"""From this many rounds on, a run's time on a quiet machine is taken as known."""

# Two proofs may each be off by the optimality gap.
_TOLERANCE = max(CLAIM_TOLERANCE, 2 * OPTIMALITY_GAP)

_ROUND = f"""
CREATE OR REPLACE TEMP TABLE round_{{side}} AS
SELECT DISTINCT ON (plan.label, problem, method, options, instance_id, repeat, front)
       run_id, method_version, problem, method, coalesce(planned_options, options, '{{{{}}}}') AS options,
       instance_id, repeat,
       front_id IS NOT NULL AS front, seed, params, status, status IN {FAILED} AS failed, objective, bound,
       CASE WHEN maximise THEN -objective ELSE objective END AS value, second_objective,
       seconds, cpu_seconds, iterations, time_limit, cpu, left(error, 300) AS error,
       coalesce(timed_out, false) AS timed_out,
       -- Also a method that plans its search by its limit, and stops somewhat before it.
       coalesce(timed_out OR (status IN ('feasible', 'no_solution') AND seconds > time_limit / 2), false)
           AS cut
FROM runs JOIN (SELECT run_id, label, planned_options FROM study_runs
                WHERE study = ? AND list_contains(?::TEXT[], label)) AS plan USING (run_id)
ORDER BY run_id
"""

_PAIRS = f"""
CREATE OR REPLACE TEMP MACRO above(x, y) AS
    coalesce(x - y > greatest({_TOLERANCE} * greatest(abs(x), abs(y)), 1e-9), false);

-- Noise only adds time, so a low quantile of the recent rounds is near a run's time on a quiet machine.
CREATE OR REPLACE TEMP TABLE round_quiet AS
SELECT a.run_id,
       quantile_cont(old.cpu_seconds * CASE WHEN a.cut THEN a.iterations / old.iterations ELSE 1 END, 0.2)
       AS cpu_seconds
FROM round_a AS a JOIN (FROM round_earlier UNION ALL FROM round_a) AS old
     USING (problem, method, options, instance_id, repeat, front, method_version, seed, cpu, cut, failed)
WHERE old.cpu_seconds IS NOT NULL AND (NOT a.cut OR old.iterations > 0)
GROUP BY a.run_id HAVING count(*) >= {QUIET_ROUNDS};

CREATE OR REPLACE TEMP TABLE round_pairs AS
SELECT dense_rank() OVER (ORDER BY problem, method, options) AS config, problem, method, options, a, b,
       quiet.cpu_seconds AS cpu_quiet,
       CASE WHEN b.failed AND NOT a.failed THEN 'new failure'
            WHEN a.failed OR b.failed THEN NULL
            WHEN a.status = 'optimal' AND b.status = 'optimal' AND (
                     above(a.value, b.value) OR above(b.value, a.value)
                     OR above(a.second_objective, b.second_objective)
                     OR above(b.second_objective, a.second_objective))
                 OR a.status = 'optimal' AND above(a.value, b.value)
                 OR b.status = 'optimal' AND above(b.value, a.value)
                 OR a.status = 'infeasible' AND b.value IS NOT NULL
                 OR b.status = 'infeasible' AND a.value IS NOT NULL THEN 'changed optimum'
            WHEN NOT a.cut AND NOT b.cut AND a.seed IS NOT DISTINCT FROM b.seed
                 AND (above(b.value, a.value) OR a.value IS NOT NULL AND b.value IS NULL)
                 THEN 'worse objective'
       END AS change,
       -- What the later run's time is multiplied by to be that of the earlier one's work. Null if unknown.
       -- If only the later one was stopped, its time is a lower bound.
       CASE WHEN a.failed OR b.failed OR a.seed IS DISTINCT FROM b.seed THEN NULL
            WHEN (a.cut OR b.cut) AND a.bound IS NULL AND least(a.iterations, b.iterations) >= 10
                 AND a.iterations + b.iterations IS NOT NULL THEN a.iterations / b.iterations
            WHEN NOT a.cut THEN 1.0
       END AS work
FROM round_a AS a JOIN round_b AS b USING (problem, method, options, instance_id, repeat, front)
LEFT JOIN round_quiet AS quiet ON quiet.run_id = a.run_id
"""


def pair_runs(
    connection: DuckDBPyConnection, study: str, before: str, after: str, earlier: Sequence[str]
) -> None:
    """Make the temporary tables `round_a`, `round_b` and `round_pairs`, in which `a` is the run `before`.

    A pair has one instance, method, options and repeat. The method's version may differ. The `earlier`
    rounds are those that lead up to `before`.
    """
    for side, labels in (("a", [before]), ("b", [after]), ("earlier", list(earlier))):
        connection.execute(_ROUND.format(side=side), [study, labels])
    connection.execute(_PAIRS)
