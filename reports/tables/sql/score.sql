-- The best known design of each instance, and each run measured against it.

CREATE TEMP TABLE known AS
WITH designs AS (
    SELECT family, coalesce(second, 0) AS cost, min(value) AS value,
           arg_min(answers.rowid, (value, status <> 'optimal', run_id)) AS answer
    FROM answers JOIN instance_keys USING (instance)
    WHERE has_design
    GROUP BY ALL
), frontier AS (
    -- A dearer design counts only if it is better, so the last one within a budget is the lexicographic best.
    FROM designs
    QUALIFY coalesce(value + @ROUNDING_NOISE * abs(value) < min(value) OVER (
        PARTITION BY family ORDER BY cost ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), true)
), budgets AS (
    -- The checker allows a design to pass its budget by a rounding error.
    SELECT instance, family,
           greatest(coalesce(@BUDGET, 'inf'::DOUBLE), max(coalesce(second, 0)) FILTER (has_design)) AS budget
    FROM answers JOIN instance_keys USING (instance)
    GROUP BY instance, family, @BUDGET
)
SELECT b.instance, f.value AS best, a.second AS best_second, a.run_id AS best_run_id,
       a.config AS best_config, a.hubs AS best_hubs, a.hub_links AS best_hub_links
FROM budgets b
ASOF LEFT JOIN frontier f ON b.family = f.family AND b.budget >= f.cost
LEFT JOIN answers a ON a.rowid = f.answer;

CREATE TEMP VIEW scored AS
SELECT *,
       greatest(excess(value, best, best), CASE WHEN has_design THEN 0 END) AS gap,
       has_design AND NOT beyond(value, best, @OPTIMALITY_GAP)
                  AND NOT beyond(second, best_second, @OPTIMALITY_GAP) AS hit,
       CASE WHEN status = 'infeasible' AND best IS NOT NULL THEN 'infeasible against a design'
            WHEN status = 'optimal' AND beyond(value, best, @CLAIM_TOLERANCE) THEN 'two different optima'
            WHEN beyond(lower, best, @CLAIM_TOLERANCE) THEN 'bound beyond a design'
            WHEN status = 'optimal' AND beyond(second, best_second, @CLAIM_TOLERANCE)
                 AND near(value, best, @ROUNDING_NOISE) THEN 'two different optima'
       END AS contradiction
FROM answers JOIN known USING (instance);

CREATE TEMP TABLE instance_facts AS
SELECT instance, max(lower) AS lower, count(*) AS runs, count(*) FILTER (has_design) AS designs,
       count(*) FILTER (failed) AS failed, min(contradiction) AS contradiction,
       bool_or(status = 'optimal') AS optimal, bool_or(status = 'infeasible') AS infeasible
FROM scored
GROUP BY instance;

CREATE TEMP VIEW study_instances AS
SELECT *,
       contradiction IS NULL AND (
           optimal OR infeasible
           -- One run's bound can prove another's design, but says nothing about a second objective.
           OR (best_second IS NULL AND best IS NOT NULL AND lower IS NOT NULL
               AND NOT beyond(best, lower, @OPTIMALITY_GAP))) AS proved,
       CASE WHEN contradiction IS NOT NULL THEN 'contradiction'
            WHEN infeasible THEN 'infeasible'
            WHEN proved THEN 'optimal'
            WHEN best IS NOT NULL THEN 'feasible'
            ELSE 'no_solution' END AS status
FROM instance_keys JOIN known USING (instance) JOIN instance_facts USING (instance);
