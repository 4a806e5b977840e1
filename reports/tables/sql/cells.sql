-- One row for each configuration and instance, repeats averaged: what comparisons and profiles pair up.
-- A whole front is one instance, with a negative number, and a larger hypervolume is a smaller value.
CREATE TEMP TABLE cells AS
SELECT config, instance,
       avg((has_design OR (status = 'infeasible' AND best IS NULL))::INTEGER) AS answered,
       avg(gap) AS gap,
       avg(excess(second, best_second, best_second)) AS second_gap,
       avg(charged) AS seconds,
       bool_and(hit OR (status = 'infeasible' AND best IS NULL)) AS reached,
       bool_and(status IN ('optimal', 'infeasible') AND contradiction IS NULL) AS solved
FROM scored
WHERE front_id IS NULL AND config IN (SELECT config FROM configs WHERE kind <> 'relaxation')
GROUP BY config, instance
UNION ALL
SELECT config, -min(first_instance), avg((points > 0)::INTEGER), avg(gap), NULL, avg(charged),
       bool_and(points > 0 AND gap <= @OPTIMALITY_GAP), bool_and(complete)
FROM (
    SELECT *, min(instance) OVER (PARTITION BY family) AS first_instance,
           1 - hypervolume / nullif(max(hypervolume) OVER (PARTITION BY family), 0) AS gap
    FROM front_runs
)
-- A walk that is still under way has neither its time nor its points yet.
WHERE complete OR stopped
GROUP BY config, family
