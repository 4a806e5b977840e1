"""The problems, their methods and what they share. Works alone, without Prefect or Dask."""
