"""Let a query say plain `label` where it joins `runs` and `study_runs`.

Both tables have that column, with the same value for one run. DuckDB cannot hide a column from unqualified
names, and `USING (run_id, label)` would lose the runs whose label is null. So each `label` that DuckDB finds
ambiguous between just these two is replaced by what `USING` would have made of it: the first that is not
null. Only a query that has failed is rewritten, so no query that worked can change its meaning.
"""

import json
import re

import duckdb

_NAME = r'"(?:[^"]|"")+"|\w+'
_AMBIGUOUS = re.compile(
    rf"""Ambiguous reference to column name "label" \(use: ['"]({_NAME})\.\S+ or ['"]({_NAME})\.""",
    re.IGNORECASE,
)
_ON_RUN_ID = re.compile(rf'USING\s*\([^)]*\brun_id\b|\brun_id"?\s*=\s*({_NAME})\."?run_id\b', re.IGNORECASE)
_LABEL = re.compile(rb'"label"|label', re.IGNORECASE)
_BEFORE_A_COLUMN = re.compile(r"(,|\)|\b(SELECT|DISTINCT|ALL))\s*$", re.IGNORECASE)


def is_about_label(error: duckdb.Error) -> bool:
    return bool(_AMBIGUOUS.search(str(error)))


def with_shared_label(connection: duckdb.DuckDBPyConnection, sql: str) -> str:
    """`sql`, rewritten as far as that is safe. It must have passed as one that only reads."""
    connection.execute("SET errors_as_json = true")
    try:
        while (rewritten := _rewrite_one(connection, sql)) is not None:
            sql = rewritten
    finally:
        connection.execute("SET errors_as_json = false")
    return sql


def _rewrite_one(connection: duckdb.DuckDBPyConnection, sql: str) -> str | None:
    explain = "" if re.match(r"\s*EXPLAIN\b", sql, re.IGNORECASE) else "EXPLAIN "
    try:
        connection.execute(explain + sql)
    except duckdb.Error as error:
        try:
            found = json.loads(str(error)[str(error).index("{") :])
            start = int(found["position"]) - len(explain)  # in bytes
        except (ValueError, KeyError):
            return None
    else:
        return None
    tables, text = _AMBIGUOUS.search(found["exception_message"]), sql.encode()
    word = _LABEL.match(text, start)
    if not tables or not word or not _joins_run_to_plan(sql, tables[1], tables[2]):
        return None
    before, after = text[:start].decode(), text[word.end() :].decode()
    merged = f'coalesce({tables[1]}."label", {tables[2]}."label")'
    # The alias parses only where the word is a whole column of a SELECT, which must keep its name.
    named = f'{before}{merged} AS "label"{after}'
    return (
        named if _BEFORE_A_COLUMN.search(before) and _parses(connection, named) else before + merged + after
    )


def _joins_run_to_plan(sql: str, a: str, b: str) -> bool:
    """Other pairs, such as two rounds of `runs` side by side, have labels that really differ."""

    def names(alias: str, table: str) -> bool:
        declared = rf'\b{table}"?\s+(AS\s+)?"?{re.escape(alias)}(?!\w)'
        return alias.lower() == table or bool(re.search(declared, sql, re.IGNORECASE))

    a, b = a.strip('"'), b.strip('"')
    on_run_id = _ON_RUN_ID.search(sql)
    return bool(on_run_id) and any(names(x, "runs") and names(y, "study_runs") for x, y in ((a, b), (b, a)))


def _parses(connection: duckdb.DuckDBPyConnection, sql: str) -> bool:
    try:
        connection.extract_statements(sql)
    except duckdb.Error:
        return False
    return True
