"""The Parquet store and its SQL views; network files in, tables out."""
