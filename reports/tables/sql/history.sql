-- One row for each labelled round and configuration. A front counts once, with all its steps.
WITH timed AS (
    SELECT label, config, avg(charged) AS mean_seconds, exp(avg(ln(charged + 1))) - 1 AS sgm_seconds
    FROM (SELECT label, config, charged FROM answers WHERE front_id IS NULL
          UNION ALL SELECT label, config, charged FROM front_runs)
    GROUP BY label, config
), counted AS (
    SELECT label, config, min(min(started_at)) OVER (PARTITION BY label) AS started_at, count(*) AS runs,
           count(*) FILTER (status = 'optimal') AS optimal, count(*) FILTER (failed) AS failed,
           count(*) FILTER (timed_out) AS timeouts, count(*) FILTER (NOT has_design) AS without_design,
           avg(gap) AS mean_gap, avg(hit::INTEGER) FILTER (best IS NOT NULL) AS hit_rate,
           string_agg(DISTINCT cpu, '; ' ORDER BY cpu) AS cpu
    FROM scored
    WHERE EXISTS (FROM answers WHERE label IS NOT NULL)
    GROUP BY label, config
)
SELECT problem, method, options, method_version, front, configuration,
       counted.* EXCLUDE (config) REPLACE (CASE WHEN kind <> 'relaxation' THEN hit_rate END AS hit_rate),
       mean_seconds, sgm_seconds, fixed
FROM counted JOIN configs USING (config)
JOIN timed ON timed.config = counted.config AND timed.label IS NOT DISTINCT FROM counted.label
ORDER BY problem, started_at, counted.label, place
