SELECT c.problem, instance_id, params, contradiction, c.configuration, run_id,
       signed(value, maximise) AS objective, second, signed(lower, maximise) AS bound,
       other.configuration AS best_configuration, best_run_id, signed(best, maximise) AS best, best_second
FROM scored
JOIN instance_keys USING (instance)
JOIN configs c USING (config)
JOIN configs other ON other.config = best_config
WHERE contradiction IS NOT NULL
ORDER BY c.problem, n, params, run_id
LIMIT ?
