SELECT i.problem, instance_id, @AXES, params,
       front_step, maximise, status,
       signed(best, maximise) AS best_objective, best_second AS best_second_objective,
       signed(lower, maximise) AS best_bound,
       CASE WHEN contradiction IS NULL AND best IS NOT NULL AND lower IS NOT NULL
            THEN greatest(excess(best, lower, best), 0) END AS gap,
       proved, best_hubs AS hubs, best_hub_links AS hub_links, best_run_id, c.method AS best_method,
       runs, designs, failed, contradiction, i.fixed
FROM study_instances i LEFT JOIN configs c ON c.config = i.best_config
