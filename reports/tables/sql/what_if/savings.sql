-- What the best design gains on today's hubs. A saving is positive whichever way the problem's objective runs.
SELECT problem, instance_id, @AXES, params, maximise,
       given_hubs AS baseline_hubs, fixed_status AS baseline_status,
       signed(fixed_best, maximise) AS baseline_objective, fixed_run_id AS baseline_run_id,
       best_hubs AS hubs, status, signed(best, maximise) AS best_objective, best_run_id,
       [hub FOR hub IN best_hubs IF NOT list_contains(given_hubs, hub)] AS hubs_to_open,
       CASE WHEN best_hubs IS NOT NULL
            THEN [hub FOR hub IN given_hubs IF NOT list_contains(best_hubs, hub)] END AS hubs_to_close,
       CASE WHEN near(fixed_best, best, @OPTIMALITY_GAP) THEN 0 ELSE fixed_best - best END AS saving,
       CASE WHEN saving = 0 THEN 0 WHEN saving IS NOT NULL THEN excess(fixed_best, best, fixed_best) END
           AS saving_share,
       proved AND fixed_proved AS proved
FROM fixed_results WHERE role = 'baseline'
ORDER BY problem, baseline_hubs, @AXES, params
