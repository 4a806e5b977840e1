"""Prefect flows, schedules and the choice of Dask cluster."""

import os

# Prefect reads these when it is imported, and its server would otherwise report usage to its maker.
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
os.environ.setdefault("DO_NOT_TRACK", "1")
