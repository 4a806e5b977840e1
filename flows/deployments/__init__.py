"""`hubsweep serve`: the flows as Prefect deployments, and their schedules."""
