"""Keep the pages of other web sites away from a Prefect server. Whoever reaches its API can run code."""

import ipaddress
from collections.abc import Iterable
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

ORIGINS_VARIABLE = "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS"


class OriginGuard:
    """Refuse the requests and websockets that a browser makes for a page of another site.

    A page can set none of `Origin`, `Sec-Fetch-Site` and `Host`. The first two show a cross-site request
    (CSRF). `Host` shows a site whose name was made to resolve to this machine (DNS rebinding); an IP address
    and `localhost` are not looked up in DNS, so they pass. Programs send no `Origin`, and need no token.

    `origins` are further sites to let in, or "*" for all. `any_host` turns the check of `Host` off.
    """

    def __init__(self, app: ASGIApp, origins: Iterable[str] = (), *, any_host: bool = False) -> None:
        self.app, self.any_host = app, any_host
        self.origins = {origin.strip().rstrip("/").lower() for origin in origins} - {""}
        self.names = {"localhost", *(urlsplit(origin).hostname for origin in self.origins)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or self._admits(Headers(scope=scope)):
            await self.app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            cure = f"This server does not know that site. To let it in, name it in {ORIGINS_VARIABLE}.\n"
            await PlainTextResponse(cure, 403)(scope, receive, send)

    def _admits(self, headers: Headers) -> bool:
        host, origin = headers.get("host", "").lower(), headers.get("origin", "").lower()
        if not (self.any_host or self._knows(host)):
            return False
        return (
            origin in ("", f"http://{host}", f"https://{host}", *self.origins)
            or "*" in self.origins
            or headers.get("sec-fetch-site") == "same-origin"  # behind a proxy that rewrites `Host`
        )

    def _knows(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
            if name not in self.names:
                ipaddress.ip_address(name)
        except ValueError:
            return False
        return True
