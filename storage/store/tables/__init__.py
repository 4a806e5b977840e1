"""The store's tables as Parquet files: their layout, how they are written and merged, and their views."""
