"""The Prefect server, its deployments and its schedules."""
