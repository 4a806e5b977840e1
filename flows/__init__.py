"""Prefect flows, schedules and the choice of Dask cluster."""
