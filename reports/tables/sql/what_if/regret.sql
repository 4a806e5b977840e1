-- What each hub set loses in each scenario, against the best design known for that scenario.
WITH measured AS (
    -- Where the free instance is not proved, a run with given hubs may have found a better design for it.
    SELECT *, CASE WHEN proved THEN best
                   ELSE least(best, min(fixed_best) OVER (PARTITION BY scenario_group, instance)) END AS target
    FROM fixed_results WHERE role = 'robust'
), losses AS (
    -- A scenario without any design separates no sets, so it has no losses.
    SELECT *,
           CASE WHEN target IS NULL THEN NULL
                WHEN fixed_status = 'infeasible' THEN 'inf'::DOUBLE
                WHEN near(fixed_best, target, @OPTIMALITY_GAP) THEN 0
                ELSE fixed_best - target END AS loss,
           CASE WHEN loss = 0 OR isinf(loss) THEN loss
                WHEN loss IS NOT NULL THEN excess(fixed_best, target, target) END AS loss_share
    FROM measured
), sets AS (
    -- One unknown loss leaves the worst unknown, unless another is unbounded.
    SELECT problem, scenario_group, given_hubs, avg(loss_share) FILTER (isfinite(loss_share)) AS mean_loss,
           CASE WHEN isinf(max(loss_share)) OR count(loss_share) = count(target) THEN max(loss_share) END AS worst
    FROM losses
    GROUP BY problem, scenario_group, given_hubs
), ranked AS (
    SELECT *, coalesce(isfinite(worst), false) AND row_number() OVER (
                  PARTITION BY problem, scenario_group
                  ORDER BY round(worst, 9) NULLS LAST, mean_loss, given_hubs) = 1 AS most_robust
    FROM sets
)
SELECT problem, scenario_group, given_hubs AS hubs, instance_id, @AXES, params, maximise,
       fixed_status AS status, signed(fixed_best, maximise) AS objective, fixed_run_id AS run_id,
       signed(target, maximise) AS best_objective, loss, loss_share,
       proved AND (fixed_proved OR target IS NULL) AS proved, worst AS worst_loss_share, most_robust
FROM losses JOIN ranked USING (problem, scenario_group, given_hubs)
ORDER BY problem, scenario_group, NOT most_robust, worst NULLS LAST, mean_loss, given_hubs, @AXES, params
