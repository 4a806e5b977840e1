-- The primal integral (Berthold, 2013) of each configuration, averaged over its runs.
CREATE TEMP MACRO primal_gap(objective, best) AS
    least(abs(objective - best) / greatest(abs(objective), abs(best), 1e-300), 1);

CREATE TEMP TABLE integrals AS
WITH histories AS (
    SELECT c.config, r.time_limit, r.seconds, r.objective, r.has_design, signed(k.best, r.maximise) AS best,
           [point FOR point IN coalesce(r.trace, []) IF point.objective IS NOT NULL] AS found
    FROM own_runs r
    JOIN (SELECT instance_id, best FROM instance_keys JOIN known USING (instance)) k USING (instance_id)
    JOIN configs c
      ON r.problem = c.problem AND r.method = c.method AND r.options = c.options
     AND r.method_version = c.method_version AND r.front = c.front AND r.fixed = c.fixed
    WHERE k.best IS NOT NULL AND c.kind <> 'relaxation' AND NOT r.front AND isfinite(r.time_limit)
), steps AS (
    SELECT config, time_limit, seconds, has_design, primal_gap(objective, best) AS last_gap,
           [least(point.seconds, time_limit) FOR point IN found] || [least(seconds, time_limit)] AS moments,
           [primal_gap(point.objective, best) FOR point IN found] AS gaps
    FROM histories
)
-- The gap is 1 until the first design. Each fall of it was owed from time 0 to its moment, and what is left
-- is owed until the limit.
SELECT config,
       avg(CASE WHEN has_design
                THEN list_dot_product(moments, [1.0] || gaps) - list_dot_product(moments, gaps || [last_gap])
                     + last_gap * time_limit
                ELSE time_limit END) AS primal_integral
FROM steps
GROUP BY config
