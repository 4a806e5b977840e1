"""Reports at `/reports/KEY/` of the server of `hubsweep serve`, for those who have its password.

The UI keeps the password in the browser's storage, and a link cannot send it. So a request without it gets a
page that sends it by script, for which the browser gets a cookie that opens reports and nothing else.
A report runs in a sandbox, where its scripts can reach neither that storage nor the API.
"""

import base64
import hashlib
import hmac
import os
import re
from contextlib import suppress
from pathlib import Path

from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from hubsweep.flows.server.state_dir import state_dir

PREFIX = "/reports/"

_FILE = re.compile(r"[0-9a-f]{16}/(report\.html|(tables|figures)/[\w-]+\.(csv|tex|svg|pdf))")
_SANDBOX = "sandbox allow-scripts allow-downloads allow-popups"
_SIGN_IN = """<!doctype html><meta charset="utf-8"><title>hubsweep</title>
<p hidden><a href="/">Sign in to the UI</a>, allow its cookies, and then follow the link again.</p>
<script>
(async () => {
  const headers = {Authorization: `Basic ${localStorage.getItem("prefect-password")}`};
  if (location.search || !(await fetch(location.pathname, {method: "HEAD", headers})).ok) {
    document.querySelector("p").hidden = false;
  } else {
    location.replace(`${location.pathname}?signed-in${location.hash}`);
  }
})();
</script>
"""


def offer_report(folder: Path) -> str:
    """Let the server read a report's folder, and give the path of its page there."""
    key = hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]
    (state_dir() / "reports").mkdir(exist_ok=True)
    with suppress(FileExistsError):
        (state_dir() / "reports" / key).symlink_to(folder)
    return f"{PREFIX}{key}/report.html"


class ReportPages:
    """Answers the requests for reports, and passes all others to `app`."""

    def __init__(self, app: ASGIApp, password: str) -> None:
        self.app = app
        self._header = b"Basic " + base64.b64encode(password.encode())
        self._cookie = hashlib.pbkdf2_hmac("sha256", password.encode(), b"hubsweep reports", 100_000).hex()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        mine = scope["type"] == "http" and scope["path"].startswith(PREFIX)
        await (self._answer(Request(scope)) if mine else self.app)(scope, receive, send)

    def _answer(self, request: Request) -> Response:
        given = request.headers.get("authorization", ""), request.cookies.get("hubsweep-reports", "")
        by_password = hmac.compare_digest(given[0].encode(), self._header)
        if not (by_password or hmac.compare_digest(given[1].encode(), self._cookie.encode())):
            return HTMLResponse(_SIGN_IN, 401, {"Cache-Control": "no-store"})
        name = request.scope["path"].removeprefix(PREFIX)
        response: Response
        if _FILE.fullmatch(name) and (path := state_dir() / "reports" / name).is_file():
            headers = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
            download = None if path.suffix == ".html" else path.name
            response = FileResponse(
                path, 200, headers | {"Content-Security-Policy": _SANDBOX}, filename=download
            )
        else:
            response = PlainTextResponse("There is no such report. `hubsweep report STUDY` writes it.\n", 404)
        if by_password:
            response.set_cookie(
                "hubsweep-reports", self._cookie, path=PREFIX, httponly=True, samesite="strict"
            )
        return response
