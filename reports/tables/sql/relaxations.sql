WITH bounds AS (
    SELECT instance, config, arg_max(status, (status = 'relaxed', run_id)) AS status,
           max(relaxed) AS relaxed, count(lower) > 0 AS valid_bound,
           avg(charged) AS seconds
    FROM answers
    WHERE config IN (SELECT config FROM configs WHERE kind = 'relaxation') OR status = 'relaxed'
    GROUP BY instance, config
)
SELECT c.problem, instance_id, @AXES, params,
       method, options, method_version, configuration, coalesce(options ->> 'cuts', 'none') AS cuts, bounds.status,
       signed(relaxed, maximise) AS bound, valid_bound, signed(best, maximise) AS best_objective, proved,
       excess(best, relaxed, best) AS lp_gap,
       CASE WHEN relaxed <> 0 OR best = 0 THEN excess(best, relaxed, relaxed) END AS lp_gap_over_bound,
       seconds
FROM bounds JOIN study_instances USING (instance) JOIN configs c USING (config)
