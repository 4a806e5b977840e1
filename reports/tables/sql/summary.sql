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
)
SELECT problem, method, options, method_version, front, configuration, kind,
       counted.* EXCLUDE (config, mean_nodes)
                 REPLACE (CASE WHEN kind <> 'relaxation' THEN hit_rate END AS hit_rate),
       mean_seconds, sgm_seconds, mean_nodes, primal_integral, fixed
FROM configs JOIN counted USING (config) LEFT JOIN timed USING (config) LEFT JOIN integrals USING (config)
ORDER BY place
