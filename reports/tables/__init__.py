"""The statistics tables. DuckDB reduces the runs; Python sees only what is left."""
