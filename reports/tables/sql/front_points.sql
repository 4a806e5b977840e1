-- The non-dominated points of each walk, and the area that they dominate.

CREATE TEMP TABLE front_points AS
WITH costs AS (
    SELECT front_id, family, second, min(value) AS value,
           arg_min(answers.rowid, (value, status <> 'optimal', run_id)) AS answer
    FROM answers JOIN instance_keys USING (instance)
    WHERE front_id IS NOT NULL AND has_design
    GROUP BY ALL
)
FROM costs
QUALIFY coalesce(value + @ROUNDING_NOISE * abs(value) < min(value) OVER (
    PARTITION BY front_id ORDER BY second ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), true);

-- All fronts of an instance share a reference point: a tenth of their range beyond their worst figures,
-- or 1 beyond them where there is no range, so that the end points count too.
CREATE TEMP TABLE front_references AS
SELECT family,
       max(value) + CASE WHEN near(max(value), min(value), @OPTIMALITY_GAP) THEN 1
                         ELSE (max(value) - min(value)) / 10 END AS reference_value,
       max(second) + CASE WHEN near(max(second), min(second), @OPTIMALITY_GAP) THEN 1
                          ELSE (max(second) - min(second)) / 10 END AS reference_second
FROM front_points
GROUP BY family;

CREATE TEMP TABLE front_runs AS
WITH slabs AS (
    SELECT front_id,
           (reference_value - value)
           * (coalesce(lead(second) OVER (PARTITION BY front_id ORDER BY second), reference_second) - second)
           AS area
    FROM front_points JOIN front_references USING (family)
), areas AS (
    SELECT front_id, count(*) AS points, sum(area) AS hypervolume FROM slabs GROUP BY front_id
), walks AS (
    SELECT front_id, any_value(family) AS family, any_value(config) AS config, any_value(repeat) AS repeat,
           any_value(label) AS label, count(*) AS steps, sum(seconds) AS seconds,
           sum(least(seconds, time_limit)) AS within_limits,
           max(time_limit) FILTER (isfinite(time_limit)) AS time_limit,
           -- The instance of the step without a budget, or of the dearest one while that is still running.
           arg_max(instance, coalesce(@BUDGET, 'inf'::DOUBLE)) AS instance,
           bool_or(timed_out OR status NOT IN ('optimal', 'infeasible')) AS stopped
    FROM answers JOIN instance_keys USING (instance)
    WHERE front_id IS NOT NULL
    GROUP BY front_id
)
SELECT walks.*, complete, coalesce(points, 0) AS points, coalesce(hypervolume, 0) AS hypervolume,
       CASE WHEN complete THEN seconds ELSE greatest(within_limits, time_limit) END AS charged
FROM walks JOIN completeness USING (front_id) LEFT JOIN areas USING (front_id);
