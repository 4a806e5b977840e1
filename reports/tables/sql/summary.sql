WITH counted AS (
    SELECT config, count(DISTINCT instance) AS instances, count(*) AS runs,
           count(*) FILTER (status = 'optimal') AS optimal,
           count(*) FILTER (status = 'feasible') AS feasible,
           count(*) FILTER (status = 'infeasible') AS infeasible,
           count(*) FILTER (status = 'relaxed') AS relaxed,
           count(*) FILTER (status = 'no_solution') AS no_solution,
           count(*) FILTER (status = 'invalid') AS invalid,
           count(*) FILTER (status = 'out_of_memory') AS out_of_memory,
           count(*) FILTER (status = 'crashed') AS crashed,
           count(*) FILTER (status = 'error') AS error,
           count(*) FILTER (failed) AS failed,
           count(*) FILTER (timed_out) AS timeouts,
           count(*) FILTER (NOT has_design) AS without_design,
           avg(gap) AS mean_gap, min(gap) AS best_gap, max(gap) AS worst_gap, stddev_samp(gap) AS std_gap,
           count(*) FILTER (hit) AS hits, avg(hit::INTEGER) FILTER (best IS NOT NULL) AS hit_rate,
           avg(nodes) AS mean_nodes
    FROM scored
    GROUP BY config
), timed AS (
    -- Walks of one front take different steps, so only the time of the whole front means anything.
    SELECT config, avg(charged) AS mean_seconds, exp(avg(ln(charged + 1))) - 1 AS sgm_seconds
    FROM (SELECT config, charged FROM answers WHERE front_id IS NULL
          UNION ALL SELECT config, charged FROM front_runs)
    GROUP BY config
), histories AS (
    SELECT c.config, r.time_limit, signed(k.best, r.maximise) AS best,
           CASE WHEN r.has_design
                THEN [{'seconds': point.seconds, 'objective': point.objective}
                      FOR point IN coalesce(r.trace, []) IF point.objective IS NOT NULL]
                     || [{'seconds': r.seconds, 'objective': r.objective}]
                ELSE [] END AS found
    FROM own_runs r
    JOIN (SELECT instance_id, best FROM instance_keys JOIN known USING (instance)) k USING (instance_id)
    JOIN configs c
      ON r.problem = c.problem AND r.method = c.method AND r.options = c.options
     AND r.method_version = c.method_version AND r.front = c.front
    WHERE k.best IS NOT NULL AND c.kind <> 'relaxation' AND NOT r.front AND isfinite(r.time_limit)
), steps AS (
    SELECT config, time_limit,
           [least(point.seconds, time_limit) FOR point IN found] AS moments,
           [1.0] || [least(abs(excess(point.objective, best, 0)), 1) FOR point IN found] AS gaps
    FROM histories
), integrals AS (
    -- The primal gap is 1 until the first design. Each fall of it was owed from time 0 to its moment,
    -- and what is left is owed until the limit.
    SELECT config,
           avg(gaps[-1] * time_limit + coalesce(list_dot_product(moments, gaps[:-2])
                                                - list_dot_product(moments, gaps[2:]), 0)) AS primal_integral
    FROM steps
    GROUP BY config
)
SELECT problem, method, options, method_version, front, configuration, kind,
       counted.* EXCLUDE (config, mean_nodes)
                 REPLACE (CASE WHEN kind <> 'relaxation' THEN hit_rate END AS hit_rate),
       mean_seconds, sgm_seconds, mean_nodes, primal_integral
FROM configs JOIN counted USING (config) LEFT JOIN timed USING (config) LEFT JOIN integrals USING (config)
ORDER BY place
