"""The Prefect server that a flow runs on: finding or starting one, and who may reach it."""
