"""The application that uvicorn runs for `hubsweep serve`: Prefect and the reports, closed to other sites."""

import os

from prefect.server.api.server import create_app
from starlette.types import ASGIApp

from hubsweep.flows.server.origin_guard import ORIGINS_VARIABLE, OriginGuard
from hubsweep.flows.server.password import is_generated
from hubsweep.flows.server.report_pages import ReportPages


def guarded_app() -> ASGIApp:
    """A server with a password of the user's choice may be reached from elsewhere, under any name."""
    origins = os.environ.get(ORIGINS_VARIABLE, "").split(",")
    app = ReportPages(create_app(), os.environ["PREFECT_SERVER_API_AUTH_STRING"])
    return OriginGuard(app, origins, any_host=not is_generated())
