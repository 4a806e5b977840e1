-- A front without a single point still has a row.
SELECT c.problem, instance_id, @AXES_WITHOUT_BUDGET, params,
       method, options, method_version, configuration, f.repeat, f.label, f.front_id,
       CASE WHEN a.run_id IS NOT NULL
            THEN row_number() OVER (PARTITION BY f.front_id ORDER BY a.second DESC) END AS point,
       signed(a.value, maximise) AS objective, a.second AS second_objective, a.hubs, a.run_id,
       a.status = 'optimal' AS proved, complete, points, steps, f.seconds, hypervolume,
       signed(reference_value, maximise) AS reference_objective, reference_second AS reference_second_objective
FROM front_runs f
JOIN instance_keys USING (instance)
JOIN configs c USING (config)
LEFT JOIN front_references ON front_references.family = f.family
LEFT JOIN front_points ON front_points.front_id = f.front_id
LEFT JOIN answers a ON a.rowid = front_points.answer
ORDER BY c.problem, network, n, p, alpha, beta, instance_id, place, f.front_id, point
