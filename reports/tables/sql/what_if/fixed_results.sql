-- Each free instance beside the same instance with given hubs. `fixed_status` is null until that has a run.
CREATE TEMP VIEW fixed_results AS
SELECT role, scenario_group, pair.hubs AS given_hubs, free.*,
       fixed.best AS fixed_best, fixed.best_run_id AS fixed_run_id, fixed.status AS fixed_status,
       coalesce(fixed.proved, false) AS fixed_proved
FROM fixed_pairs pair
JOIN study_instances free USING (instance_id)
LEFT JOIN study_instances fixed ON fixed.instance_id = pair.fixed_instance_id;
