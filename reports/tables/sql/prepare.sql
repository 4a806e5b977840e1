-- The study's runs, cut down to what statistics need. In `value` and `lower`, smaller is always better.

CREATE TEMP MACRO signed(x, maximise) AS CASE WHEN maximise THEN 0 - x ELSE x END;

-- The test of solvers/core/verdict.py: relative, with a floor that only absorbs rounding around 0.
CREATE TEMP MACRO near(a, b, tolerance) AS
    abs(a - b) <= greatest(tolerance * greatest(abs(a), abs(b)), CASE WHEN a = 0 OR b = 0 THEN 1e-9 ELSE 0 END);

CREATE TEMP MACRO beyond(a, b, tolerance) AS coalesce(a > b AND NOT near(a, b, tolerance), false);

-- (a - b) / |base|. Where the base is 0, the larger of the two stands in for it.
CREATE TEMP MACRO excess(a, b, base) AS
    CASE WHEN near(a, b, @ROUNDING_NOISE) THEN 0
         ELSE (a - b) / coalesce(nullif(abs(base), 0), greatest(abs(a), abs(b))) END;

-- The instances that were added for a baseline or for `robust`.
CREATE TEMP TABLE fixed_instances AS
SELECT fixed_instance_id AS instance_id FROM fixed_pairs WHERE fixed_instance_id IS NOT NULL
EXCEPT SELECT instance_id FROM fixed_pairs WHERE instance_id IS NOT NULL;

CREATE TEMP VIEW own_runs AS
SELECT * REPLACE (coalesce(planned_options, options, '{}') AS options,
                  coalesce(planned_time_limit, time_limit) AS time_limit,
                  coalesce(planned_front_id, front_id) AS front_id,
                  coalesce(method_version, '') AS method_version, coalesce(maximise, false) AS maximise),
       front_id IS NOT NULL AS front,
       coalesce(instance_id IN (FROM fixed_instances), false) AS fixed,
       objective IS NOT NULL AND status <> 'invalid' AND verified IS NOT false AS has_design,
       -- A model with an inequality that is not always valid says so in its details.
       isfinite(bound) AND status <> 'invalid'
           AND NOT regexp_matches(coalesce(details, ''), '"proves": ?false') AS valid_bound
FROM runs SEMI JOIN planned USING (run_id) LEFT JOIN reused USING (run_id);

CREATE TEMP TABLE config_keys AS
SELECT row_number() OVER () AS config, *
FROM (
    SELECT problem, method, options, method_version, front, fixed,
           bool_or(status = 'optimal') AS proves, bool_or(status = 'relaxed') AS relaxes,
           bool_or(has_design) AS designs, max(epoch_us(started_at)) AS newest
    FROM own_runs
    GROUP BY problem, method, options, method_version, front, fixed
);

-- A family is an instance under all its budgets: a design for one budget is a design for every larger one.
CREATE TEMP TABLE instance_keys AS
WITH budgeted AS (
    SELECT DISTINCT problem FROM own_runs WHERE second_objective IS NOT NULL OR front
), found AS (
    SELECT instance_id, any_value(problem) AS problem, any_value(network_id) AS network_id,
           @ANY_VALUE_OF_AXES,
           coalesce(any_value(params), '{}') AS params, bool_or(maximise) AS maximise,
           bool_and(front) AND any_value(@BUDGET) IS NOT NULL AS front_step, bool_or(fixed) AS fixed
    FROM own_runs
    GROUP BY instance_id
)
SELECT row_number() OVER () AS instance, *,
       md5_number(CASE WHEN problem IN (FROM budgeted)
                       THEN concat(problem, network_id, json_merge_patch(params, '@NOT_IN_FAMILY'))
                       ELSE instance_id END) AS family
FROM found;

CREATE TEMP TABLE answers AS
SELECT r.run_id, i.instance, c.config, r.repeat, r.label, r.front_id, r.next_epsilon, r.status, r.has_design,
       r.status IN @FAILED AS failed,
       coalesce(r.timed_out, false) AS timed_out,
       CASE WHEN r.has_design THEN signed(r.objective, r.maximise) END AS value,
       CASE WHEN r.has_design THEN r.second_objective END AS second,
       CASE WHEN r.valid_bound THEN signed(r.bound, r.maximise) END AS lower,
       CASE WHEN r.status = 'relaxed' THEN signed(r.bound, r.maximise) END AS relaxed,
       r.seconds, r.time_limit,
       -- A run that fails at once must not look fast.
       CASE WHEN (r.timed_out OR r.status IN @FAILED) AND isfinite(r.time_limit)
            THEN r.time_limit ELSE r.seconds END AS charged,
       r.nodes, r.cpu, r.started_at, len(r.trace)::INTEGER AS trace_points,
       list_max([point.iteration FOR point IN r.trace]) AS last_iteration,
       CASE WHEN r.has_design THEN r.hubs END AS hubs, r.hub_links
FROM own_runs r
JOIN instance_keys i USING (instance_id)
JOIN config_keys c
  ON r.problem = c.problem AND r.method = c.method AND r.options = c.options
 AND r.method_version = c.method_version AND r.front = c.front AND r.fixed = c.fixed;
